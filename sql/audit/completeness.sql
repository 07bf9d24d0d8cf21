-- Each table has one row for everything that it must cover, and none for anything else.
with years as (
    select unnest(range(start_year, end_year + 1)) as year from fct_run
),

leaves as (
    select node.node_id
    from dim_node as node
    inner join fct_run as run on node.last_year = run.end_year
),

served as (
    select distinct
        service.season,
        service.cluster,
        version.length_m
    from fct_bus_service as service
    inner join dim_run_version as version on service.version_id = version.version_id
),

due as (
    select
        'fct_year' as relation,
        concat_ws(', ', node_id, year) as row_key
    from node_year
    union all
    select
        'fct_demand' as relation,
        concat_ws(', ', years.year, served.season, served.cluster, served.length_m) as row_key
    from years cross join served
    union all
    select
        'fct_version_price' as relation,
        concat_ws(', ', node.node_id, version.version_id) as row_key
    from dim_node as node cross join dim_run_version as version
    union all
    select
        'fct_unit_price' as relation,
        concat_ws(', ', year, unnest(['diesel', 'battery', 'hydrogen'])) as row_key
    from years
    union all
    select
        'fct_infrastructure' as relation,
        concat_ws(', ', node_year.node_id, node_year.year, offer.kind) as row_key
    from node_year cross join dim_infrastructure as offer
    union all
    select
        'dim_scenario_node' as relation,
        concat_ws(', ', lineage.node_id, lineage.stage, lineage.ancestor_id) as row_key
    from lineage inner join leaves on lineage.node_id = leaves.node_id
    union all
    select
        'fct_run' as relation,
        concat_ws(', ', count(*), 'scenarios') as row_key
    from leaves
),

present as (
    select
        'fct_year' as relation,
        concat_ws(', ', node_id, year) as row_key
    from fct_year
    union all
    select
        'fct_demand' as relation,
        concat_ws(', ', year, season, cluster, length_m) as row_key
    from fct_demand
    union all
    select
        'fct_version_price' as relation,
        concat_ws(', ', node_id, version_id) as row_key
    from fct_version_price
    union all
    select
        'fct_unit_price' as relation,
        concat_ws(', ', year, technology) as row_key
    from fct_unit_price
    union all
    select
        'fct_infrastructure' as relation,
        concat_ws(', ', node_id, year, kind) as row_key
    from fct_infrastructure
    union all
    select
        'dim_scenario_node' as relation,
        concat_ws(', ', scenario_id, stage, node_id) as row_key
    from dim_scenario_node
    union all
    select
        'fct_run' as relation,
        concat_ws(', ', scenarios, 'scenarios') as row_key
    from fct_run
),

missing as (
    select * from due
    except all
    select * from present
),

surplus as (
    select * from present
    except all
    select * from due
)

select
    *,
    'missing' as fault
from missing
union all
select
    *,
    'not due' as fault
from surplus
