-- The usable stops of each variant, with the way from the stop before. One row a stop of a variant.
-- way_m: along the road if the source gives that, else the great circle (haversine) distance
with named as (
    select
        *,
        -- One code for two places would let a bus jump between them.
        array_distance(point_m, arg_min(point_m, row_id) over (partition by stop_code)) > 500
            as has_reused_code
    from stg_stop_sequence
    where fault is null
),

measured as (
    select
        *,
        row_number() over route as stop_number,
        array_distance(point_m, lag(point_m) over route) as chord_m
    from named
    window route as (partition by variant_id order by stop_order)
)

select
    row_id,
    variant_id,
    stop_number::integer as stop_order,
    has_reused_code,
    elevation_m,
    running_time_s,
    if(has_reused_code, printf('%s (%.3f, %.3f)', stop_code, latitude, longitude), stop_code)
        as stop_id,
    stop_number > 1 and distance_m is null as is_straight,
    case
        when stop_number = 1 then 0
        else coalesce(distance_m, 2 * 6371008.8 * asin(least(1, chord_m / (2 * 6371008.8))))
    end as way_m,
    -- Whole millimetres add up alike in any order. Stops under a metre apart are one place.
    if(way_m >= 1, round(1000 * way_m), 0)::bigint as leg_mm
from measured
