-- The routes in service. One row a route.
select
    route_id,
    coalesce(arg_min(route_name, row_id), route_id) as route_name
from int_trip
where fault is null
group by route_id
order by route_id
