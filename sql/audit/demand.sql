-- The buses assigned to each cluster do the work of the diesel buses that it needs.
select
    node_year.node_id,
    demand.*,
    done.covered
from node_year
inner join fct_demand as demand using (year)
left join group_work as done using (node_id, year, season, cluster, length_m)
where coalesce(done.covered, 0) < demand.buses - 1e-6
