-- The present fleet, as the vehicles table gives it; empty without one. One row a group of buses.
-- length_m: the study's nearest bus length
-- technology: diesel (any fuel that is burnt), battery or hydrogen
-- model_year: null if unknown
-- depot: null if unknown
-- buses: how many
select
    length_m,
    technology,
    model_year::integer as model_year,
    depot,
    sum(buses)::integer as buses
from stg_vehicle
where not is_duplicate
group by all
order by all
