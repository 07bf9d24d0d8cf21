-- Money and emissions. One row a run, node and year. Money is undiscounted.
-- run_id: The run.
-- node_id: The node that contains the year.
-- year: Calendar year.
-- discount_factor: Multiplies the year's money to give its value in the first year.
-- budget_usd: The most that may be invested; null if unlimited.
-- investment_usd: Buses, chargers, replacement batteries and infrastructure, less grants.
-- infrastructure_usd: The part of the investment that is grid connection and hydrogen supply.
-- grant_usd: Paid by funders, and not in the investment.
-- operating_usd: Drivers, maintenance, fuel and carbon.
-- driver_usd: The part of it for drivers.
-- maintenance_usd: The part for maintenance.
-- fuel_usd: The part for diesel, electricity and hydrogen.
-- carbon_usd: The part for the carbon price.
-- salvage_usd: Income from buses sold.
-- emissions_t: Tailpipe CO2.
-- emission_cap_t: The most allowed; null if there is no cap.
-- all_diesel_emissions_t: Tailpipe CO2 if diesel buses ran all of the year's service.
-- upstream_emissions_t: CO2 from making the electricity and hydrogen; null unless the study gives a
--   factor for each one used.
-- delivery_cap: The most buses that may be bought; null if there is no cap.
create table fct_year (
    run_id integer not null,
    node_id integer not null,
    year integer not null,
    discount_factor double not null,
    budget_usd double,
    investment_usd double not null,
    infrastructure_usd double not null,
    grant_usd double not null,
    operating_usd double not null,
    driver_usd double not null,
    maintenance_usd double not null,
    fuel_usd double not null,
    carbon_usd double not null,
    salvage_usd double not null,
    emissions_t double not null,
    emission_cap_t double,
    all_diesel_emissions_t double not null,
    upstream_emissions_t double,
    delivery_cap integer
)
