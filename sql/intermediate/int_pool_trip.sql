-- Trips with their pool: those that can share a bus, having the same schedule, length, route group
-- and depot. One row a trip of a schedule that some season runs.
select
    trip.schedule,
    trip.trip_id,
    trip.route_id,
    trip.variant_id,
    trip.length_m,
    trip.start_s,
    trip.end_s,
    trip.distance_km,
    trip.block_id,
    origin.site_id as origin_site,
    destination.site_id as destination_site,
    garage.site_id as depot_site,
    dense_rank() over (
        order by trip.schedule, trip.length_m, route.route_group, garage.site_id
    ) as pool_id
from fct_trip as trip
inner join int_route_group as route using (route_id)
inner join dim_variant as variant using (variant_id)
inner join int_site as origin
    on origin.site_kind = 'terminal' and variant.first_stop_id = origin.site
inner join int_site as destination
    on destination.site_kind = 'terminal' and variant.last_stop_id = destination.site
inner join int_site as garage
    on garage.site_kind = 'depot' and coalesce(trip.depot, 'depot') = garage.site
where trip.schedule in (select season.schedule from dim_season as season)
