-- The variant of every trip has segments, with finite grades, that add up to its distance.
with totals as (
    select
        variant_id,
        sum(distance_m) / 1000 as segments_km,
        bool_and(coalesce(distance_m > 0 and abs(grade) <= 1.000001, false)) as is_sound
    from fct_segment
    group by variant_id
)

select distinct t.variant_id, v.distance_km, s.segments_km
from fct_trip as t
left join dim_variant as v on t.variant_id = v.variant_id
left join totals as s on t.variant_id = s.variant_id
where not coalesce(s.is_sound and abs(s.segments_km - v.distance_km) < 1e-6, false)
