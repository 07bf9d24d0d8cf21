-- The totals of each node and year, from the decisions and the unit prices.
with buses as (
    select
        node_id,
        year,
        sum(due_investment_usd) as investment_usd,
        sum(due_grant_usd) as grant_usd,
        sum(due_salvage_usd) as salvage_usd,
        sum(purchased) as purchased,
        sum(purchased * is_clean::integer) as clean_purchased,
        sum(held) as held,
        sum(held * is_clean::integer) as clean_held,
        sum(held * (age_years + 1)) as bus_years,
        sum(grid_kw) as grid_kw,
        sum(hydrogen_kg_per_day) as hydrogen_kg_per_day
    from cohort
    group by all
),

running as (
    select
        node_id,
        year,
        sum(driver_usd) as driver_usd,
        sum(maintenance_usd) as maintenance_usd,
        sum(fuel_usd) as fuel_usd,
        sum(carbon_usd) as carbon_usd,
        sum(emissions_t) as emissions_t,
        sum(upstream_emissions_t) as upstream_emissions_t
    from group_work
    group by all
),

building as (
    select
        built.node_id,
        built.year,
        sum(built.added * offer.price_usd) as infrastructure_usd
    from fct_infrastructure as built
    inner join dim_infrastructure as offer on built.kind = offer.kind
    group by all
),

parts as (
    select
        node_year.node_id,
        node_year.year,
        node_year.probability,
        coalesce(building.infrastructure_usd, 0) as infrastructure_usd,
        coalesce(buses.investment_usd, 0) as buses_usd,
        coalesce(buses.grant_usd, 0) as grant_usd,
        coalesce(buses.salvage_usd, 0) as salvage_usd,
        coalesce(buses.purchased, 0) as purchased,
        coalesce(buses.clean_purchased, 0) as clean_purchased,
        coalesce(buses.held, 0) as held,
        coalesce(buses.clean_held, 0) as clean_held,
        coalesce(buses.bus_years, 0) as bus_years,
        coalesce(buses.grid_kw, 0) as grid_kw,
        coalesce(buses.hydrogen_kg_per_day, 0) as hydrogen_kg_per_day,
        coalesce(running.driver_usd, 0) as driver_usd,
        coalesce(running.maintenance_usd, 0) as maintenance_usd,
        coalesce(running.fuel_usd, 0) as fuel_usd,
        coalesce(running.carbon_usd, 0) as carbon_usd,
        coalesce(running.emissions_t, 0) as emissions_t,
        coalesce(running.upstream_emissions_t, 0) as upstream_emissions_t
    from node_year
    left join buses using (node_id, year)
    left join running using (node_id, year)
    left join building using (node_id, year)
)

select
    parts.*,
    parts.buses_usd + parts.infrastructure_usd as investment_usd,
    parts.driver_usd + parts.maintenance_usd + parts.fuel_usd + parts.carbon_usd as operating_usd,
    pow(1 + run.real_discount_rate, run.start_year - parts.year) as discount_factor
from parts
cross join fct_run as run
