-- Each version is simulated on every route of its length, and drives all of the route's service.
with service as (
    select
        trip.route_id,
        season.season,
        version.version_id,
        count(*) as trips,
        sum(trip.distance_km) as service_km
    from fct_trip as trip
    inner join dim_season as season using (schedule)
    inner join dim_version as version on trip.length_m = version.length_m
    group by all
)

select
    service.*,
    simulation.capacity_multiplier,
    simulation.distance_km - simulation.deadhead_km as simulated_km
from service
left join fct_route_simulation as simulation using (route_id, season, version_id)
where
    simulation.dsr is null
    or (simulation.dsr > 0 and abs(simulated_km - service.service_km) > 0.001)
