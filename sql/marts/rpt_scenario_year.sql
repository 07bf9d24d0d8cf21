-- The plan along each scenario: fleet, money and emissions. One row a run, scenario and year. Money
-- is undiscounted.
-- run_id: The run.
-- scenario_id: As in rpt_scenario.
-- label: The scenario's.
-- probability: Of the scenario.
-- node_id: The scenario's node in the year.
-- year: Calendar year.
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
select
    p.run_id,
    p.scenario_id,
    leaf.label,
    leaf.probability,
    p.node_id,
    y.year,
    y.diesel_buses,
    y.battery_buses,
    y.hydrogen_buses,
    y.diesel_purchased,
    y.battery_purchased,
    y.hydrogen_purchased,
    y.salvaged,
    y.discount_factor,
    y.budget_usd,
    y.investment_usd,
    y.operating_usd,
    y.salvage_usd,
    y.cost_usd,
    y.emissions_t,
    y.emission_cap_t
from dim_scenario_node as p
inner join dim_node as leaf on p.run_id = leaf.run_id and p.scenario_id = leaf.node_id
inner join rpt_node_year as y on p.run_id = y.run_id and p.node_id = y.node_id
