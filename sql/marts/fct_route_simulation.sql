-- What a day's work on a route takes with one version. One row a route, season, version and
-- capacity multiplier. Routes that share buses split them by running time, so their counts may
-- have fractions.
-- route_id: as in dim_route
-- length_m: bus length
-- season: winter, summer or mild
-- version_id: as in dim_version
-- capacity_multiplier: battery capacity over today's; only 1 for diesel and hydrogen
-- buses: needed of this version; null if a trip takes more than its full battery
-- diesel_buses: needed with diesel
-- minimum_buses: the fewest that could run every trip, were range unlimited; it counts the short
--   duties that simulator.min_duty_km leaves out of the other two
-- dsr: demand satisfaction ratio: diesel_buses over buses, at most 1; 0 if it cannot serve
-- distance_km: driven by all the buses in the day, deadheads included
-- deadhead_km: the part driven empty between terminals
-- energy_kwh: drawn from all the batteries in the day; null without a battery
with simulated as (
    select
        route.*,
        version.technology,
        version.length_m
    from raw_route_simulation as route
    inner join dim_version as version using (version_id)
)

select
    own.route_id,
    own.length_m,
    own.season,
    own.version_id,
    own.capacity_multiplier,
    own.buses,
    diesel.buses as diesel_buses,
    own.minimum_buses,
    case
        when own.buses is null then 0 else least(1, round(diesel.buses / own.buses, 9))
    end as dsr,
    own.distance_km,
    own.deadhead_km,
    case when own.technology = 'battery' then own.energy_kwh end as energy_kwh
from simulated as own
inner join simulated as diesel using (route_id, length_m, season)
where diesel.technology = 'diesel'
