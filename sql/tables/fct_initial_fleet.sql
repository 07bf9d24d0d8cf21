-- The buses owned at the start. One row a run, version and purchase year.
-- run_id: The run.
-- version_id: The bus version, in dim_run_version.
-- purchase_year: Before the first year planned.
-- buses: Their number.
-- last_year: The last year in which they can serve.
create table fct_initial_fleet (
    run_id integer not null,
    version_id varchar not null,
    purchase_year integer not null,
    buses integer not null,
    last_year integer not null
)
