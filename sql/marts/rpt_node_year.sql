-- The plan in brief: fleet, money and emissions. One row a run, node and year. Money is
-- undiscounted. Weight by probability, or use rpt_year or rpt_scenario_year.
-- run_id: The run.
-- node_id: The node that contains the year.
-- year: Calendar year.
-- probability: Of reaching the node.
-- diesel_buses, battery_buses, hydrogen_buses: Held during the year, in service or not.
-- diesel_purchased, battery_purchased, hydrogen_purchased: Bought in the year.
-- salvaged: Buses sold or retired at the start of the year.
-- discount_factor: Multiplies the year's money to give its value in the first year.
-- budget_usd: The most that may be invested; null if unlimited.
-- investment_usd: Buses, chargers, replacement batteries and infrastructure, less grants.
-- operating_usd: Drivers, maintenance, fuel and carbon.
-- salvage_usd: Income from buses sold.
-- cost_usd: Investment and operation, less salvage.
-- emissions_t: Tailpipe CO2.
-- emission_cap_t: The most allowed; null if there is no cap.
with fleet as (
    select
        f.run_id,
        f.node_id,
        f.year,
        sum(case when v.technology = 'diesel' then f.held end) as diesel_buses,
        sum(case when v.technology = 'battery' then f.held end) as battery_buses,
        sum(case when v.technology = 'hydrogen' then f.held end) as hydrogen_buses,
        sum(case when v.technology = 'diesel' then f.purchased end) as diesel_purchased,
        sum(case when v.technology = 'battery' then f.purchased end) as battery_purchased,
        sum(case when v.technology = 'hydrogen' then f.purchased end) as hydrogen_purchased,
        sum(f.salvaged) as salvaged
    from fct_fleet as f
    inner join dim_run_version as v on f.run_id = v.run_id and f.version_id = v.version_id
    group by f.run_id, f.node_id, f.year
)

select
    y.run_id,
    y.node_id,
    y.year,
    n.probability,
    coalesce(fleet.diesel_buses, 0)::integer as diesel_buses,
    coalesce(fleet.battery_buses, 0)::integer as battery_buses,
    coalesce(fleet.hydrogen_buses, 0)::integer as hydrogen_buses,
    coalesce(fleet.diesel_purchased, 0)::integer as diesel_purchased,
    coalesce(fleet.battery_purchased, 0)::integer as battery_purchased,
    coalesce(fleet.hydrogen_purchased, 0)::integer as hydrogen_purchased,
    coalesce(fleet.salvaged, 0)::integer as salvaged,
    y.discount_factor,
    y.budget_usd,
    y.investment_usd,
    y.operating_usd,
    y.salvage_usd,
    y.investment_usd + y.operating_usd - y.salvage_usd as cost_usd,
    y.emissions_t,
    y.emission_cap_t
from fct_year as y
inner join dim_node as n on y.run_id = n.run_id and y.node_id = n.node_id
left join fleet on y.run_id = fleet.run_id and y.node_id = fleet.node_id and y.year = fleet.year
