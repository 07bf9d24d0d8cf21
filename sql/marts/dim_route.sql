-- Routes and their clusters. One row a route that runs in some season.
-- route_id: the source's code for it
-- route_name: its name, where the source has one
-- cluster: routes that batteries suit about equally well, from 1 for the best
-- mean_dsr: what the cluster is chosen by: over today's battery versions, the mean of the lowest
--   demand satisfaction ratio in any season and length
-- route_group: equal for routes that share buses: the lowest of their ids
select
    route.route_id,
    route.route_name,
    bands.cluster,
    metric.mean_dsr,
    grouped.route_group
from int_route as route
inner join int_route_group as grouped using (route_id)
inner join int_group_metric as metric using (route_group)
inner join int_band_cluster as bands using (band)
order by route.route_id
