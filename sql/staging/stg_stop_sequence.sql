-- Stops in order, each with the fault that leaves it out, if any. One row a raw row.
-- point_m: metres from the Earth's centre, so that array_distance gives the chord between stops
with placed as (
    select
        *,
        array_value(
            6371008.8 * cos(radians(latitude)) * cos(radians(longitude)),
            6371008.8 * cos(radians(latitude)) * sin(radians(longitude)),
            6371008.8 * sin(radians(latitude))
        ) as point_m,
        row_id > min(row_id) over same_order as is_repeat,
        min(stop_code) over same_order <> max(stop_code) over same_order as is_contested
    from raw_stop_sequence
    window same_order as (partition by variant_code, stop_order)
),

compared as (
    select
        *,
        bool_or(is_contested) over (partition by variant_code) as has_contested_order,
        array_distance(point_m, lag(point_m) over route) as from_previous_m,
        array_distance(point_m, lead(point_m) over route) as to_next_m,
        array_distance(lag(point_m) over route, lead(point_m) over route) as bypass_m,
        coalesce(
            array_distance(lag(point_m) over route, lag(point_m, 2) over route),
            array_distance(lead(point_m) over route, lead(point_m, 2) over route)
        ) as neighbours_m
    from placed
    window route as (partition by variant_code order by stop_order, row_id)
)

select
    row_id,
    variant_code as variant_id,
    stop_order,
    stop_code,
    stop_name,
    latitude,
    longitude,
    point_m,
    elevation_m,
    distance_m,
    running_time_s,
    source_file,
    line,
    case
        when has_contested_order then 'contested_stop_order'
        when is_repeat then 'duplicate_stop'
        when latitude is null or longitude is null then 'no_position'
        when distance_m is not null then null
        -- A mistyped coordinate: far out and straight back, or an end that is days away.
        when least(from_previous_m, to_next_m) > 50e3 + 10 * bypass_m then 'stray_stop'
        when bypass_m is null and least(from_previous_m, to_next_m) > 500e3 + 10 * neighbours_m
            then 'stray_stop'
    end as fault
from compared
