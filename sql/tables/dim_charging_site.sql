-- The places where a run's buses can charge. One row a run and terminal or depot.
-- run_id: the run
-- site_id: numbered within the run
-- site_kind: depot or terminal
-- site: a terminal's stop_id, or a depot's name; trips without a depot share the one named depot
-- site_name: the stop's or depot's name
-- latitude, longitude: of a terminal; null for a depot
create table dim_charging_site (
    run_id integer not null,
    site_id integer not null,
    site_kind varchar not null,
    site varchar not null,
    site_name varchar not null,
    latitude double,
    longitude double
)
