-- Money and emissions, as expected over the scenarios and with their range. One row a run and year.
-- Money is undiscounted.
-- run_id: The run.
-- year: Calendar year.
-- discount_factor: Multiplies the year's money to give its value in the first year.
-- budget_usd: The most that may be invested; null if unlimited.
-- investment_usd: Expected: buses, chargers, replacement batteries and infrastructure, less grants.
-- min_investment_usd, max_investment_usd: Its range over the scenarios.
-- operating_usd: Expected: drivers, maintenance, fuel and carbon.
-- min_operating_usd, max_operating_usd: Its range over the scenarios.
-- salvage_usd: Expected income from buses sold.
-- cost_usd: Expected investment and operation, less salvage.
-- emissions_t: Expected tailpipe CO2.
-- min_emissions_t, max_emissions_t: Its range over the scenarios.
-- emission_cap_t: The most allowed; null if there is no cap.
-- all_diesel_emissions_t: Tailpipe CO2 if diesel buses ran all of the year's service.
-- diesel_probability: The probability that any diesel bus is in service.
select
    y.run_id,
    y.year,
    min(y.discount_factor) as discount_factor,
    min(y.budget_usd) as budget_usd,
    sum(n.probability * y.investment_usd) as investment_usd,
    min(y.investment_usd) as min_investment_usd,
    max(y.investment_usd) as max_investment_usd,
    sum(n.probability * y.operating_usd) as operating_usd,
    min(y.operating_usd) as min_operating_usd,
    max(y.operating_usd) as max_operating_usd,
    sum(n.probability * y.salvage_usd) as salvage_usd,
    sum(n.probability * (y.investment_usd + y.operating_usd - y.salvage_usd)) as cost_usd,
    sum(n.probability * y.emissions_t) as emissions_t,
    min(y.emissions_t) as min_emissions_t,
    max(y.emissions_t) as max_emissions_t,
    min(y.emission_cap_t) as emission_cap_t,
    min(y.all_diesel_emissions_t) as all_diesel_emissions_t,
    round(sum(case when y.emissions_t > 0 then n.probability else 0 end), 12) as diesel_probability
from fct_year as y
inner join dim_node as n on y.run_id = n.run_id and y.node_id = n.node_id
group by y.run_id, y.year
