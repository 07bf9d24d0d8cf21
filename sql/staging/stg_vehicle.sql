-- The present fleet, with repeated vehicles marked. One row a raw row.
select
    vehicle_id,
    length_m,
    technology,
    model_year,
    depot,
    source_file,
    line,
    coalesce("count", 1) as buses,
    vehicle_id is not null
    and buses = 1
    and line > min(line) over (partition by vehicle_id, length_m, model_year) as is_duplicate
from raw_vehicle
