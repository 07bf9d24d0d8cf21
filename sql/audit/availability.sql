-- In each season, no more buses are assigned than are held.
with assigned as (
    select
        node_id,
        year,
        season,
        version_id,
        purchase_node_id,
        sum(buses) as buses
    from fct_assignment
    group by all
),

pool as (
    select
        node_id,
        year,
        version_id,
        purchase_node_id,
        sum(held) as held
    from fct_fleet
    group by all
)

select
    assigned.*,
    pool.held
from assigned
left join pool using (node_id, year, version_id, purchase_node_id)
where assigned.buses > coalesce(pool.held, 0)
