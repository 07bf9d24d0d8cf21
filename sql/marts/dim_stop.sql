-- The stops in service. One row a stop.
-- stop_id: the source's code, with the position added if the code was used for two places
-- stop_name: its name; null if unknown
-- latitude, longitude: degrees
-- elevation_m: the median over the variants that serve it; null where flat ground is assumed
-- is_terminal: whether a trip begins or ends there
select
    p.stop_id,
    arg_min(s.stop_name, s.row_id) as stop_name,
    arg_min(s.latitude, s.row_id) as latitude,
    arg_min(s.longitude, s.row_id) as longitude,
    quantile_disc(p.elevation_m, 0.5) as elevation_m,
    bool_or(p.stop_id in (v.first_stop_id, v.last_stop_id)) as is_terminal
from int_profile as p
inner join stg_stop_sequence as s on p.row_id = s.row_id
inner join dim_variant as v on p.variant_id = v.variant_id
group by p.stop_id
order by p.stop_id
