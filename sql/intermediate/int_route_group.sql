-- The routes that are simulated together. With interlining, these are all that are linked, however
-- indirectly, by a block of the timetable or as occasional routes with a terminal in common. One
-- row a route with trips.
-- route_group: the lowest route_id of the group
with recursive blocks as (
    select
        schedule,
        block_id,
        unnest(list(distinct route_id)) as route_id
    from fct_trip
    where block_id is not null
    group by schedule, block_id
    -- Some feeds give one block_id to far more work than a bus can do.
    having sum(end_s - start_s) <= 2 * (max(end_s) - min(start_s))
),

regular_routes as (
    select route_id
    from fct_trip
    group by route_id, schedule
    -- No agency keeps buses for less than a shift's work. A long trip stays apart all the same,
    -- since it would bar small batteries from every route that it joined.
    having sum(end_s - start_s) >= 8 * 3600 or max(distance_km) >= 50
),

occasional_stops as (
    select distinct
        trip.route_id,
        unnest([variant.first_stop_id, variant.last_stop_id]) as stop_id
    from fct_trip as trip
    inner join dim_variant as variant using (variant_id)
    anti join regular_routes on trip.route_id = regular_routes.route_id
),

links as (
    select
        own.route_id,
        other.route_id as linked_id
    from blocks as own
    inner join blocks as other using (schedule, block_id)
    union
    select
        own.route_id,
        other.route_id as linked_id
    from occasional_stops as own
    inner join occasional_stops as other using (stop_id)
),

reach as (
    select distinct
        route_id,
        route_id as linked_id
    from fct_trip
    union
    select
        reach.route_id,
        links.linked_id
    from reach
    inner join links on reach.linked_id = links.route_id
    where (select study.interline from raw_simulator as study)
)

select
    route_id,
    min(linked_id) as route_group
from reach
group by route_id
