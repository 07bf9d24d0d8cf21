-- The service to cover. One row a run, year, season, cluster and bus length.
-- run_id: The run.
-- year: Calendar year.
-- season: winter, summer or mild.
-- cluster: The cluster of routes.
-- length_m: Bus length.
-- buses: Diesel buses needed.
create table fct_demand (
    run_id integer not null,
    year integer not null,
    season varchar not null,
    cluster integer not null,
    length_m integer not null,
    buses integer not null
)
