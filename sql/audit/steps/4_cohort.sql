-- The rows of fct_fleet with their version's terms, and their money from unit prices.
select
    fleet.*,
    version.technology != 'diesel' as is_clean,
    version.life_years,
    version.min_service_years,
    fleet.purchase_year < run.start_year as is_initial,
    fleet.year - fleet.purchase_year as age_years,
    fleet.held * price.grid_kw as grid_kw,
    fleet.held * price.hydrogen_kg_per_day as hydrogen_kg_per_day,
    if(is_initial, 0, price.bus_usd * (1 - unit.grant_share)) as own_share_usd,
    fleet.purchased * (price.bus_usd - own_share_usd) as due_grant_usd,
    fleet.purchased
    * (own_share_usd + price.charger_usd + price.replacement_usd) as due_investment_usd,
    fleet.salvaged * own_share_usd * pow(1 - run.depreciation_rate, age_years) as due_salvage_usd
from fct_fleet as fleet
cross join fct_run as run
left join dim_run_version as version on fleet.version_id = version.version_id
left join fct_version_price as price
    on fleet.purchase_node_id = price.node_id and fleet.version_id = price.version_id
left join fct_unit_price as unit
    on fleet.purchase_year = unit.year and version.technology = unit.technology
