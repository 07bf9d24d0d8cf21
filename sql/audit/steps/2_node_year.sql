-- Every node and year that the plan must cover, and the node that contains the year before.
with years as (
    select
        node_id,
        parent_id,
        probability,
        first_year,
        unnest(range(first_year, last_year + 1)) as year
    from dim_node
)

select
    node_id,
    year,
    probability,
    if(year = first_year, coalesce(parent_id, node_id), node_id) as previous_node_id
from years
