-- Trips with their pool: those that can share a bus, having the same schedule, length, route group
-- and depot. One row a trip of a schedule that some season runs.
-- Scheduling a pool takes time in the square of its size, so a large route group is cut about every
-- 2,000 trips. Each block stays whole, and with the other blocks of its lowest route.
with trips as (
    select
        trip.*,
        route.route_group,
        coalesce(trip.depot, 'depot') as depot_name,
        if(trip.block_id is null, trip.route_id, min(trip.route_id) over chain) as lead_route_id
    from fct_trip as trip
    inner join int_route_group as route using (route_id)
    where trip.schedule in (select season.schedule from dim_season as season)
    window chain as (partition by trip.schedule, route.route_group, trip.block_id)
),

parts as (
    select
        *,
        (rank() over (
            partition by schedule, length_m, route_group, depot_name order by lead_route_id
        ) - 1) // 2000 as part
    from trips
)

select
    parts.schedule,
    parts.trip_id,
    parts.route_id,
    parts.variant_id,
    parts.length_m,
    parts.start_s,
    parts.end_s,
    parts.distance_km,
    parts.block_id,
    origin.site_id as origin_site,
    destination.site_id as destination_site,
    garage.site_id as depot_site,
    dense_rank() over (
        order by parts.schedule, parts.length_m, parts.route_group, parts.depot_name, parts.part
    ) as pool_id
from parts
inner join dim_variant as variant using (variant_id)
inner join int_site as origin
    on origin.site_kind = 'terminal' and variant.first_stop_id = origin.site
inner join int_site as destination
    on destination.site_kind = 'terminal' and variant.last_stop_id = destination.site
inner join int_site as garage
    on garage.site_kind = 'depot' and parts.depot_name = garage.site
