-- The results of sweeps. One row a sweep, run and key varied in that sweep. A grid has a row for
-- each key of each point; one at a time, a point has a row for its own key, and the baseline one
-- for every key. Money is discounted to the first year.
-- sweep_id: The sweep.
-- design: grid or one_at_a_time.
-- run_id: The point's run.
-- key: The study key.
-- value: Its value at this point, as text.
-- number: The same as a number; null if it is not one.
-- is_baseline: Whether the point is the study as it stands.
-- status: As in fct_run. A point that is infeasible or has no plan has null figures.
-- expected_cost_usd: The point's.
-- gap: How far that may be above the best, as a fraction.
-- change_usd: The cost less the baseline's; null if the sweep has no baseline with a plan, or if
--   that has other years or another currency.
-- min_change_usd, max_change_usd: The bounds prove that the change between the two best plans lies
--   between these. If they lie either side of zero, the change may be the solver's doing.
-- emissions_t: Expected tailpipe CO2 over all the years.
-- latest_diesel_free_year: As in rpt_run.
with baselines as (
    select
        p.sweep_id,
        r.start_year,
        r.end_year,
        r.currency,
        r.expected_cost_usd,
        r.lower_bound_usd
    from dim_sweep_point as p
    inner join fct_run as r on p.run_id = r.run_id
    where p.is_baseline
)

select
    p.sweep_id,
    p.design,
    p.run_id,
    s.key,
    s.value,
    try_cast(s.value as double) as number,
    p.is_baseline,
    r.status,
    r.expected_cost_usd,
    r.gap,
    r.expected_cost_usd - b.expected_cost_usd as change_usd,
    case
        when p.is_baseline then r.expected_cost_usd - b.expected_cost_usd
        else r.lower_bound_usd - b.expected_cost_usd
    end as min_change_usd,
    case
        when p.is_baseline then r.expected_cost_usd - b.expected_cost_usd
        else r.expected_cost_usd - b.lower_bound_usd
    end as max_change_usd,
    r.emissions_t,
    r.latest_diesel_free_year
from dim_sweep_point as p
inner join dim_sweep_setting as s on p.sweep_id = s.sweep_id and p.run_id = s.run_id
inner join rpt_run as r on p.run_id = r.run_id
inner join fct_run as terms on p.run_id = terms.run_id
left join baselines as b
    on
        p.sweep_id = b.sweep_id
        and terms.start_year = b.start_year
        and terms.end_year = b.end_year
        and terms.currency = b.currency
