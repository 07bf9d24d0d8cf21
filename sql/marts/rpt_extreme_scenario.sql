-- The four scenarios in which each technology is fast throughout or slow throughout. One row a run
-- and extreme. A technology with one branch has the same path in all four.
-- run_id: The run.
-- extreme: Fast-Fast, Fast-Slow, Slow-Fast or Slow-Slow; the battery's pace comes first.
-- scenario_id: As in rpt_scenario.
with paces as (
    select unnest(['Fast', 'Slow']) as pace
)

select
    r.run_id,
    battery.pace || '-' || hydrogen.pace as extreme,
    n.node_id as scenario_id
from fct_run as r
inner join dim_node as n on r.run_id = n.run_id and r.end_year = n.last_year
inner join paces as battery on trim(n.battery_label, battery.pace[1] || 'A') = ''
inner join paces as hydrogen on trim(n.hydrogen_label, hydrogen.pace[1] || 'A') = ''
