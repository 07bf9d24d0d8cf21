-- A bus runs only where it can, with the ratio and the distance of the node that bought it.
select
    node_id,
    year,
    season,
    cluster,
    length_m
from group_work
where not is_as_stated
