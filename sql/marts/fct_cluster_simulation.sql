-- The plan's input: fct_route_simulation added up over a cluster's routes. One row a cluster,
-- season, version and capacity multiplier.
-- cluster: as in dim_route
-- length_m: bus length
-- season: winter, summer or mild
-- version_id: as in dim_version
-- capacity_multiplier: battery capacity over today's; only 1 for diesel and hydrogen
-- diesel_buses: needed with diesel
-- buses: needed of this version; null if it cannot serve one of the routes
-- dsr: diesel_buses over buses, at most 1; 0 if it cannot serve one of the routes
-- distance_km: driven by all the buses in a day, deadheads included
-- energy_kwh: drawn from all the batteries in a day; null without a battery
with totals as (
    select
        route.cluster,
        simulation.length_m,
        simulation.season,
        simulation.version_id,
        simulation.capacity_multiplier,
        min(simulation.dsr) > 0 as can_serve,
        round(sum(simulation.diesel_buses))::integer as diesel_buses,
        round(sum(simulation.buses))::integer as buses,
        -- Decimal sums do not depend on the order of the rows, so neither does the plan.
        sum(simulation.distance_km::decimal(18, 6))::double as distance_km,
        sum(simulation.energy_kwh::decimal(18, 6))::double as energy_kwh
    from fct_route_simulation as simulation
    inner join dim_route as route using (route_id)
    group by all
)

select
    totals.cluster,
    totals.length_m,
    totals.season,
    totals.version_id,
    totals.capacity_multiplier,
    totals.diesel_buses,
    if(totals.can_serve, totals.buses, null) as buses,
    if(totals.can_serve, least(1, totals.diesel_buses / totals.buses), 0) as dsr,
    if(totals.can_serve, totals.distance_km, null) as distance_km,
    if(totals.can_serve, totals.energy_kwh, null) as energy_kwh
from totals
order by all
