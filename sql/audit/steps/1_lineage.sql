-- Each node with itself and each of its ancestors, from parent_id alone.
with recursive ancestry as (
    select
        node_id,
        node_id as ancestor_id
    from dim_node
    union
    select
        ancestry.node_id,
        ancestor.parent_id as ancestor_id
    from ancestry
    inner join dim_node as ancestor on ancestry.ancestor_id = ancestor.node_id
    where ancestor.parent_id is not null
)

select
    ancestry.node_id,
    ancestry.ancestor_id,
    ancestor.stage
from ancestry
inner join dim_node as ancestor on ancestry.ancestor_id = ancestor.node_id
