-- What the budget and the emission cap cost, at the margin. One row a run and year. Money is of
-- that year. The figures hold for small changes, in fractional buses; for a large one, run a sweep.
-- run_id: The run.
-- year: Calendar year.
-- budget_saving_per_usd: Expected fall in the plan's cost from one more dollar in this year's
--   budget, after counting the dollar spent. At 0.4, a million more brings back 1.4 million.
-- min_budget_saving_per_usd, max_budget_saving_per_usd: Its range over the scenarios.
-- co2_usd_per_t: Expected rise in the plan's cost from one tonne less under this year's cap; 0
--   where the cheapest plan is below the cap anyway.
-- min_co2_usd_per_t, max_co2_usd_per_t: Its range over the scenarios.
select
    s.run_id,
    s.year,
    sum(n.probability * s.budget_saving_per_usd) as budget_saving_per_usd,
    min(s.budget_saving_per_usd) as min_budget_saving_per_usd,
    max(s.budget_saving_per_usd) as max_budget_saving_per_usd,
    sum(n.probability * s.co2_usd_per_t) as co2_usd_per_t,
    min(s.co2_usd_per_t) as min_co2_usd_per_t,
    max(s.co2_usd_per_t) as max_co2_usd_per_t
from fct_shadow_price as s
inner join dim_node as n on s.run_id = n.run_id and s.node_id = n.node_id
group by s.run_id, s.year
