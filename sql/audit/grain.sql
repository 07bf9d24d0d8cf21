-- No row is there twice, or in a node that does not contain its year; a year's limits are the same
-- in every node.
select
    'dim_run_version' as relation,
    concat_ws(', ', version_id) as row_key
from dim_run_version
group by version_id
having count(*) > 1
union all
select
    'fct_bus_service' as relation,
    concat_ws(', ', version_id, efficiency_multiplier, season, cluster) as row_key
from fct_bus_service
group by version_id, efficiency_multiplier, season, cluster
having count(*) > 1
union all
select
    'fct_fleet' as relation,
    concat_ws(', ', node_id, year, version_id, purchase_year) as row_key
from fct_fleet
group by node_id, year, version_id, purchase_year
having count(*) > 1
union all
select
    'fct_fleet' as relation,
    concat_ws(', ', fleet.node_id, fleet.year) as row_key
from fct_fleet as fleet anti join node_year using (node_id, year)
union all
select
    'fct_assignment' as relation,
    concat_ws(', ', done.node_id, done.year) as row_key
from group_work as done anti join node_year using (node_id, year)
union all
select
    'fct_year' as relation,
    concat_ws(', ', year) as row_key
from fct_year
group by year
having count(distinct [budget_usd, emission_cap_t, delivery_cap]) > 1
