-- The places where a bus can charge. One row a terminal or depot.
-- site_id: from 0
-- site: a terminal's stop_id, or a depot's name; trips without a depot share the one named `depot`
-- has_charger: whether fast charging between trips is allowed there
with sites as (
    select
        'terminal' as site_kind,
        stop.stop_id as site,
        coalesce(stop.stop_name, stop.stop_id) as site_name,
        stop.latitude,
        stop.longitude,
        (select charges_everywhere from raw_simulator)
        or exists (
            select 1 from raw_fast_terminal as named
            where named.terminal in (stop.stop_id, stop.stop_name)
        ) as has_charger
    from dim_stop as stop
    semi join int_terminal using (stop_id)
    union all
    select distinct
        'depot' as site_kind,
        coalesce(depot, 'depot') as site,
        coalesce(depot, 'depot') as site_name,
        null as latitude,
        null as longitude,
        false as has_charger
    from fct_trip
)

select
    *,
    row_number() over (order by site_kind, site) - 1 as site_id
from sites
