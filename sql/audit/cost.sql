-- The expected cost follows from the unit prices, the bound is not above it, and the gap is theirs.
with total as (
    select
        sum(
            probability * discount_factor * (investment_usd + operating_usd - salvage_usd)
        ) as recomputed_usd
    from recomputed
)

select
    run.expected_cost_usd,
    total.recomputed_usd,
    run.lower_bound_usd,
    run.gap
from fct_run as run
cross join total
where not coalesce(
    abs(run.expected_cost_usd - total.recomputed_usd) <= 0.01 + 1e-7 * abs(total.recomputed_usd)
    and run.lower_bound_usd <= total.recomputed_usd + 0.01 + 1e-7 * abs(total.recomputed_usd)
    and abs(run.gap * abs(run.expected_cost_usd) - (run.expected_cost_usd - run.lower_bound_usd))
    <= 0.01 + 1e-7 * abs(total.recomputed_usd),
    false
)
