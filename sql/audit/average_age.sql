-- In the last year, the fleet's mean age is within the limit.
select
    recomputed.node_id,
    recomputed.bus_years / recomputed.held as average_age_years,
    run.max_average_age_years
from recomputed
inner join fct_run as run on recomputed.year = run.end_year
where recomputed.bus_years > run.max_average_age_years * recomputed.held + 1e-6
