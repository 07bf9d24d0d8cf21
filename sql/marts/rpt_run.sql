-- Each run's headline figures. One row a run; without a plan, its figures are null. Money is
-- discounted to the first year.
-- run_id: The run.
-- case_name: The case of the study.
-- status: As in fct_run.
-- scenarios: Leaves of the scenario tree.
-- expected_cost_usd: Investment and operation less salvage, weighted by probability.
-- lower_bound_usd: It is proven that no plan has a lower expected cost.
-- gap: How far the cost may be above the best, as a fraction of the cost.
-- min_cost_usd, max_cost_usd: The cost's range over the scenarios.
-- emissions_t: Expected tailpipe CO2 over all the years.
-- earliest_diesel_free_year: The earliest year from which a scenario runs no diesel bus; null if
--   every scenario runs some in the last year.
-- latest_diesel_free_year: The year from which no scenario runs one; null if any does in the last
--   year.
-- diesel_free_probability: The probability that no diesel bus runs in the last year.
with outcomes as (
    select
        run_id,
        min(discounted_cost_usd) as min_cost_usd,
        max(discounted_cost_usd) as max_cost_usd,
        sum(probability * emissions_t) as emissions_t,
        min(diesel_free_year) as earliest_diesel_free_year,
        case
            when count(diesel_free_year) = count(*) then max(diesel_free_year)
        end as latest_diesel_free_year,
        sum(case when diesel_free_year is null then 0 else probability end) as free_probability
    from rpt_scenario
    group by run_id
)

select
    r.run_id,
    r.case_name,
    r.status,
    r.scenarios,
    r.expected_cost_usd,
    r.lower_bound_usd,
    r.gap,
    o.min_cost_usd,
    o.max_cost_usd,
    o.emissions_t,
    o.earliest_diesel_free_year,
    o.latest_diesel_free_year,
    round(o.free_probability, 12) as diesel_free_probability
from fct_run as r
left join outcomes as o on r.run_id = o.run_id
