-- The trips of the schedules that the seasons run, with unique ids. One row a raw row.
select
    row_id,
    schedule,
    route_code as route_id,
    route_name,
    variant_code as variant_id,
    length_m,
    depot,
    block_id,
    start_s,
    end_s,
    distance_km,
    source_file,
    line,
    row_id > min(row_id) over same_trip as is_duplicate,
    row_id > min(row_id) over same_id and not is_duplicate as has_reused_id,
    if(has_reused_id, trip_id || ' (line ' || line || ')', trip_id) as trip_id
from raw_trip
where schedule in (select dim_season.schedule from dim_season)
window
    same_id as (partition by schedule, raw_trip.trip_id),
    same_trip as (partition by schedule, raw_trip.trip_id, route_code, variant_code, start_s)
