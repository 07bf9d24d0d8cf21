-- The stops of each variant, for maps and profiles. One row a stop of a variant.
-- variant_id: the variant
-- stop_order: from 1
-- stop_id: the stop
-- distance_km: from the variant's first stop
-- elevation_m: with voids and spikes smoothed; null where flat ground is assumed
select
    variant_id,
    stop_order,
    stop_id,
    along_m / 1000 as distance_km,
    elevation_m
from int_profile
order by variant_id, stop_order
