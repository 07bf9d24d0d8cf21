-- Prices that change with the year. One row a run, year and technology.
-- run_id: The run.
-- year: Calendar year.
-- technology: diesel, battery or hydrogen.
-- fuel_usd_per_unit: A litre, kWh or kg.
-- carbon_usd_per_t: A tonne of tailpipe CO2.
-- grant_share: The share of a bus's price that a funder pays.
create table fct_unit_price (
    run_id integer not null,
    year integer not null,
    technology varchar not null,
    fuel_usd_per_unit double not null,
    carbon_usd_per_t double not null,
    grant_share double not null
)
