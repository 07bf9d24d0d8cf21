-- Orders already placed, which the plan must include. One row a run, year and version.
-- run_id: The run.
-- year: Calendar year.
-- version_id: The bus version, in dim_run_version.
-- buses: The least bought.
create table fct_order (
    run_id integer not null,
    year integer not null,
    version_id varchar not null,
    buses integer not null
)
