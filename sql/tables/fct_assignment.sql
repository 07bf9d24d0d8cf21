-- Where buses run. One row a run, node, year, season, cluster, version and purchase node with any.
-- run_id: The run.
-- node_id: The node that contains the year.
-- year: Calendar year.
-- season: winter, summer or mild.
-- cluster: The cluster of routes.
-- version_id: The bus version, in dim_run_version.
-- purchase_node_id: The node that bought them; the root for buses owned at the start.
-- buses: Buses assigned.
-- dsr: The diesel buses that each stands in for.
-- distance_km: Driven by them all over the season.
create table fct_assignment (
    run_id integer not null,
    node_id integer not null,
    year integer not null,
    season varchar not null,
    cluster integer not null,
    version_id varchar not null,
    purchase_node_id integer not null,
    buses integer not null,
    dsr double not null,
    distance_km double not null
)
