-- Routes that a battery version cannot serve, because one trip takes more than a full battery.
-- One row a route, season, version and capacity multiplier.
-- route_id: as in dim_route
-- season: winter, summer or mild
-- version_id: as in dim_version
-- capacity_multiplier: battery capacity over today's
-- usable_kwh: what duties may use of the battery
-- hardest_route_id, hardest_trip_id: the trip that takes most, on this route or one that shares
--   its buses
-- needed_kwh: what that trip takes
with hardest as (
    select distinct on (route.route_group, trip.schedule, energy.version_id)
        route.route_group,
        trip.schedule,
        energy.version_id,
        trip.route_id,
        trip.trip_id,
        energy.energy_kwh * trip.distance_km / variant.distance_km as mild_kwh
    from fct_trip as trip
    inner join int_route_group as route using (route_id)
    inner join dim_variant as variant using (variant_id)
    inner join dim_version using (length_m)
    inner join fct_variant_energy as energy using (variant_id, version_id)
    where
        route.route_id in (
            select unserved.route_id from fct_route_simulation as unserved
            where unserved.dsr = 0
        )
    order by route.route_group, trip.schedule, energy.version_id, mild_kwh desc, trip.trip_id
)

select
    simulation.route_id,
    simulation.season,
    simulation.version_id,
    simulation.capacity_multiplier,
    version.battery_kwh * simulation.capacity_multiplier * study.usable_share as usable_kwh,
    hardest.route_id as hardest_route_id,
    hardest.trip_id as hardest_trip_id,
    hardest.mild_kwh * season.energy_factor as needed_kwh
from fct_route_simulation as simulation
inner join int_route_group using (route_id)
inner join dim_season as season using (season)
inner join dim_version as version using (version_id)
inner join hardest using (route_group, schedule, version_id)
cross join raw_simulator as study
where simulation.dsr = 0
order by all
