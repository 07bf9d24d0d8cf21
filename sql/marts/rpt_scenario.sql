-- Each future in full. One row a run and scenario. Money is discounted to the first year.
-- run_id: The run.
-- scenario_id: The scenario's last node. dim_scenario_node has the nodes on its path.
-- label: Two letters for each stage after the first, the battery's then the fuel cell's: F fast, M
--   medium, S slow, A average.
-- battery_label: The battery's letters alone.
-- hydrogen_label: The fuel cell's letters alone.
-- probability: Of the scenario.
-- discounted_investment_usd: Buses, chargers, replacement batteries and infrastructure, less
--   grants.
-- discounted_operating_usd: Drivers, maintenance, fuel and carbon.
-- discounted_salvage_usd: Income from buses sold.
-- discounted_cost_usd: Investment and operation, less salvage.
-- emissions_t: Tailpipe CO2 over all the years.
-- diesel_free_year: The year from which no diesel bus is in service again, though idle ones may
--   still be held; null if some run in the last year.
with by_node as (
    select
        run_id,
        node_id,
        sum(discount_factor * investment_usd) as investment_usd,
        sum(discount_factor * operating_usd) as operating_usd,
        sum(discount_factor * salvage_usd) as salvage_usd,
        sum(emissions_t) as emissions_t,
        min(year) as first_year,
        -- Only a diesel bus in service emits, and this table is far smaller than fct_assignment.
        max(case when emissions_t > 0 then year end) as last_diesel_year
    from fct_year
    group by run_id, node_id
),

by_scenario as (
    select
        p.run_id,
        p.scenario_id,
        sum(n.investment_usd) as investment_usd,
        sum(n.operating_usd) as operating_usd,
        sum(n.salvage_usd) as salvage_usd,
        sum(n.emissions_t) as emissions_t,
        coalesce(max(n.last_diesel_year) + 1, min(n.first_year)) as diesel_free_year
    from dim_scenario_node as p
    inner join by_node as n on p.run_id = n.run_id and p.node_id = n.node_id
    group by p.run_id, p.scenario_id
)

select
    s.run_id,
    s.scenario_id,
    leaf.label,
    leaf.battery_label,
    leaf.hydrogen_label,
    leaf.probability,
    s.investment_usd as discounted_investment_usd,
    s.operating_usd as discounted_operating_usd,
    s.salvage_usd as discounted_salvage_usd,
    s.investment_usd + s.operating_usd - s.salvage_usd as discounted_cost_usd,
    s.emissions_t,
    case when s.diesel_free_year <= leaf.last_year then s.diesel_free_year end as diesel_free_year
from by_scenario as s
inner join dim_node as leaf on s.run_id = leaf.run_id and s.scenario_id = leaf.node_id
