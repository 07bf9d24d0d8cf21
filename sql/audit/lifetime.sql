-- No bus serves past its life, no new bus is salvaged before half of it, and none that the study
-- keeps goes early.
select
    cohort.node_id,
    cohort.year,
    cohort.version_id,
    cohort.purchase_year,
    cohort.held,
    cohort.salvaged
from cohort
cross join fct_run as run
left join fct_initial_fleet as owned using (version_id, purchase_year)
where not coalesce(
    if(
        cohort.is_initial,
        if(
            cohort.year > owned.last_year,
            cohort.held = 0,
            cohort.salvaged = 0
            or not cohort.is_clean
            or (run.study_json ->> '$.fleet.keep_clean_buses') is distinct from 'true'
        )
        and owned.last_year is not null,
        (cohort.held = 0 or cohort.age_years < cohort.life_years)
        and (cohort.salvaged = 0 or cohort.age_years >= cohort.min_service_years)
    ),
    false
)
