-- Distance and elevation along each variant in service. One row a stop of a variant.
-- distance_m: from the stop before, scaled so that the variant adds up to its scheduled distance
-- elevation_m: with voids and spikes interpolated; null if the variant has no elevations at all
-- rise_m: from the stop before, no steeper than the study allows
-- repair: what was wrong with the stop's elevation, if anything
with scaled as (
    select
        l.row_id,
        l.variant_id,
        l.stop_order,
        l.stop_id,
        l.running_time_s,
        l.elevation_m as given_m,
        n.max_grade,
        -- Rasters mark a void with a number such as -9999 or -32768.
        if(l.elevation_m between -450 and 5500, l.elevation_m, null) as sound_m,
        -- Stops that are all in one place share the scheduled distance equally.
        if(max(l.leg_mm) over variant > 0, l.leg_mm, (l.stop_order > 1)::bigint) as weight,
        1000 * v.distance_km as variant_m
    from int_leg as l
    inner join dim_variant as v on l.variant_id = v.variant_id
    cross join raw_network as n
    window variant as (partition by l.variant_id)
),

placed as (
    select
        *,
        variant_m * weight / sum(weight) over variant as distance_m,
        variant_m * sum(weight) over route / sum(weight) over variant as along_m
    from scaled
    window
        variant as (partition by variant_id),
        route as (partition by variant_id order by stop_order)
),

graded as (
    select
        row_id,
        (sound_m - lag(sound_m) over route) / greatest(1, along_m - lag(along_m) over route)
            as grade_in,
        (lead(sound_m) over route - sound_m) / greatest(1, lead(along_m) over route - along_m)
            as grade_out
    from placed
    where sound_m is not null
    window route as (partition by variant_id order by stop_order)
),

despiked as (
    select
        p.*,
        -- Steeply up and straight down again, or the reverse, or an end off a cliff.
        greatest(abs(g.grade_in), abs(g.grade_out)) > p.max_grade
        and least(abs(g.grade_in), abs(g.grade_out)) > p.max_grade / 2
        and coalesce(g.grade_in * g.grade_out, -1) < 0 as is_spike,
        if(is_spike, null, p.sound_m) as known_m,
        if(known_m is null, null, p.along_m) as known_along_m
    from placed as p
    left join graded as g on p.row_id = g.row_id
),

bracketed as (
    select
        *,
        lag(known_m ignore nulls) over route as before_m,
        lag(known_along_m ignore nulls) over route as before_along_m,
        lead(known_m ignore nulls) over route as after_m,
        lead(known_along_m ignore nulls) over route as after_along_m
    from despiked
    window route as (partition by variant_id order by stop_order)
),

filled as (
    select
        *,
        (along_m - before_along_m) / nullif(after_along_m - before_along_m, 0) as share,
        coalesce(known_m, before_m + share * (after_m - before_m), before_m, after_m) as elevation_m
    from bracketed
),

stepped as (
    select
        *,
        lag(stop_id) over route as from_stop_id,
        coalesce(elevation_m - lag(elevation_m) over route, 0) as step_m
    from filled
    window route as (partition by variant_id order by stop_order)
)

select
    row_id,
    variant_id,
    stop_order,
    from_stop_id,
    stop_id,
    distance_m,
    along_m,
    running_time_s,
    given_m,
    elevation_m,
    sign(step_m) * least(abs(step_m), max_grade * distance_m) as rise_m,
    case
        when is_spike then 'elevation_spike'
        when known_m is null and coalesce(given_m, elevation_m) is not null then 'elevation_void'
        when abs(step_m) > max_grade * distance_m then 'steep_grade'
    end as repair
from stepped
