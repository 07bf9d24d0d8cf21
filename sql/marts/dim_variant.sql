-- The sequences of stops that trips follow. One row a variant.
-- variant_id: the source's code for it
-- route_id: the route of its first trip in the source
-- first_stop_id, last_stop_id: its terminals
-- distance_km: the median scheduled distance of its trips, else the sum of its segments
-- running_time_s: the median time of its trips
with trips as (
    select
        variant_id,
        arg_min(route_id, row_id) as route_id,
        min(variant_km) as distance_km,
        quantile_disc(end_s - start_s, 0.5)::integer as running_time_s
    from int_trip
    where fault is null
    group by variant_id
),

terminals as (
    select
        variant_id,
        arg_min(stop_id, stop_order) as first_stop_id,
        arg_max(stop_id, stop_order) as last_stop_id
    from int_leg
    group by variant_id
)

select
    t.variant_id,
    t.route_id,
    e.first_stop_id,
    e.last_stop_id,
    t.distance_km,
    t.running_time_s
from trips as t
inner join terminals as e on t.variant_id = e.variant_id
order by t.variant_id
