-- What to buy. One row a run, year and version that some scenario buys. In stage 1 every scenario
-- buys the same, so those rows are the decision to take now.
-- run_id: The run.
-- year: Calendar year.
-- stage: From 1.
-- version_id: The bus version.
-- technology: diesel, battery or hydrogen.
-- charging: fast or overnight, for a battery bus.
-- length_m: Bus length.
-- battery_kwh: Today's capacity. A bus bought after stage 1 has more: see dim_node.
-- purchased: Expected buses bought.
-- min_purchased, max_purchased: Their range over the scenarios.
-- probability: That any is bought.
-- investment_usd: Expected payment for them, less grants; undiscounted.
with stages as (
    select
        run_id,
        stage,
        count(*) as nodes
    from dim_node
    group by run_id, stage
)

select
    f.run_id,
    f.year,
    n.stage,
    f.version_id,
    v.technology,
    v.charging,
    v.length_m,
    v.battery_kwh,
    sum(n.probability * f.purchased) as purchased,
    case when count(*) < min(stages.nodes) then 0 else min(f.purchased) end as min_purchased,
    max(f.purchased) as max_purchased,
    round(sum(n.probability), 12) as probability,
    sum(n.probability * f.investment_usd) as investment_usd
from fct_fleet as f
inner join dim_node as n on f.run_id = n.run_id and f.node_id = n.node_id
inner join stages on n.run_id = stages.run_id and n.stage = stages.stage
inner join dim_run_version as v on f.run_id = v.run_id and f.version_id = v.version_id
where f.purchased > 0
group by
    f.run_id, f.year, n.stage, f.version_id, v.technology, v.charging, v.length_m, v.battery_kwh
