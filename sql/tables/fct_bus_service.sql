-- What one assigned bus does. One row a run, version, state of its technology, season and cluster
-- that it can serve.
-- run_id: The run.
-- version_id: The bus version, in dim_run_version.
-- efficiency_multiplier: As in fct_version_price.
-- season: winter, summer or mild.
-- cluster: The cluster of routes.
-- dsr: The demand satisfaction ratio: the diesel buses that it stands in for.
-- usage: The share of the season's days that it runs: 1 unless seasons are simplified.
-- days: Days of service in the season, as in dim_season.
-- distance_km: On a day that it runs.
-- fuel_units: Litres, kWh or kg paid for on such a day.
create table fct_bus_service (
    run_id integer not null,
    version_id varchar not null,
    efficiency_multiplier double not null,
    season varchar not null,
    cluster integer not null,
    dsr double not null,
    usage double not null,
    days integer not null,
    distance_km double not null,
    fuel_units double not null
)
