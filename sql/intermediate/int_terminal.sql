-- The stops where trips begin or end. One row a stop.
select
    stop_id,
    latitude,
    longitude
from dim_stop
where is_terminal
order by stop_id
