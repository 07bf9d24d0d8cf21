-- The terminals of each pool. One row a pool and terminal.
-- terminal: its number within the pool, from 0
with visits as (
    select distinct
        pool_id,
        unnest([origin_site, destination_site]) as site_id
    from int_pool_trip
)

select
    pool_id,
    site_id,
    row_number() over (partition by pool_id order by site_id) - 1 as terminal
from visits
