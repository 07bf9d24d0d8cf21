-- The routes that are simulated together: with interlining, all that are linked, however
-- indirectly, by a block of the timetable. One row a route with trips.
-- route_group: the lowest route_id of the group
with recursive blocks as (
    select
        schedule,
        block_id,
        unnest(list(distinct route_id)) as route_id
    from fct_trip
    where block_id is not null and (select interline from raw_simulator)
    group by schedule, block_id
    -- Some feeds give one block_id to far more work than a bus can do.
    having sum(end_s - start_s) <= 2 * (max(end_s) - min(start_s))
),

links as (
    select distinct
        own.route_id,
        other.route_id as linked_id
    from blocks as own
    inner join blocks as other using (schedule, block_id)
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
)

select
    route_id,
    min(linked_id) as route_group
from reach
group by route_id
