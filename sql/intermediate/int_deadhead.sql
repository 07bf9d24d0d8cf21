-- Great-circle distances for empty buses. One row a pool and ordered pair of its terminals.
-- has_charger: at the terminal arrived at
with terminals as (
    select
        pool.pool_id,
        pool.terminal,
        site.has_charger,
        radians(site.latitude) as latitude_rad,
        radians(site.longitude) as longitude_rad
    from int_pool_terminal as pool
    inner join int_site as site using (site_id)
)

select
    there.pool_id,
    there.terminal as from_terminal,
    here.terminal as to_terminal,
    here.has_charger,
    round(2 * 6371.0088 * asin(least(1, sqrt(
        sin((here.latitude_rad - there.latitude_rad) / 2) ^ 2
        + cos(there.latitude_rad) * cos(here.latitude_rad)
        * sin((here.longitude_rad - there.longitude_rad) / 2) ^ 2
    ))), 6) as distance_km
from terminals as there
inner join terminals as here using (pool_id)
