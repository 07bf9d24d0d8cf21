-- No bus serves past its life, and no new bus is salvaged before half of it.
select
    cohort.node_id,
    cohort.year,
    cohort.version_id,
    cohort.purchase_year,
    cohort.held,
    cohort.salvaged
from cohort
left join fct_initial_fleet as owned using (version_id, purchase_year)
where not coalesce(
    if(
        cohort.is_initial,
        cohort.held = 0 or cohort.year <= owned.last_year,
        (cohort.held = 0 or cohort.age_years < cohort.life_years)
        and (cohort.salvaged = 0 or cohort.age_years >= cohort.min_service_years)
    ),
    false
)
