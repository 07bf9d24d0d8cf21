-- The load that one assigned battery bus adds: an even share of what its version would draw if it
-- ran the whole cluster. rpt_charging_load scales it by the plan. One row a run, season, cluster,
-- version and capacity that the plan uses, and site and quarter of an hour with any load.
-- run_id: the run
-- season: winter, summer or mild
-- cluster: the cluster of routes
-- version_id: as in dim_run_version
-- capacity_multiplier: of the node that bought the bus
-- site_id: as in dim_charging_site
-- slot_start_s: the start of the quarter of an hour, in seconds after midnight
-- arrival_kw, flattened_kw, late_kw: as in rpt_charging_load
-- arrival_chargers, flattened_chargers: the most in use at once, under each way of charging
create table fct_charging_profile (
    run_id integer not null,
    season varchar not null,
    cluster integer not null,
    version_id varchar not null,
    capacity_multiplier double not null,
    site_id integer not null,
    slot_start_s integer not null,
    arrival_kw real not null,
    flattened_kw real not null,
    late_kw real not null,
    arrival_chargers real not null,
    flattened_chargers real not null
)
