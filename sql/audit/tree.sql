-- The nodes form one tree over the years planned, and each node's children share its probability.
with children as (
    select
        parent_id,
        sum(probability) as probability
    from dim_node
    group by all
)

select
    node.node_id,
    node.stage,
    node.probability,
    children.probability as children_probability
from dim_node as node
cross join fct_run as run
left join dim_node as parent on node.parent_id = parent.node_id
left join children on node.node_id = children.parent_id
where not coalesce(
    node.probability > 0
    and node.first_year = run.start_year + (node.stage - 1) * run.years_per_stage
    and node.last_year = node.first_year + run.years_per_stage - 1
    and if(
        node.parent_id is null,
        node.node_id = 0 and node.stage = 1 and node.probability = 1,
        node.stage = parent.stage + 1
    )
    and if(
        node.last_year = run.end_year,
        children.probability is null,
        abs(children.probability / node.probability - 1) <= 1e-9
    ),
    false
)
