-- The buses that were on offer. One row a run and version.
-- run_id: The run.
-- version_id: The bus version.
-- technology: diesel, battery or hydrogen.
-- charging: fast or overnight, for a battery bus.
-- length_m: Bus length.
-- battery_kwh: Today's capacity.
-- price_usd: Today's price of the bus alone.
-- life_years: Years that a new bus can serve.
-- min_service_years: The lowest age at which it can be salvaged.
-- maintenance_usd_per_km: Maintenance.
-- driver_usd_per_day: For each bus in service.
-- fuel_unit: l, kWh or kg.
-- co2_kg_per_fuel_unit: Tailpipe CO2.
-- upstream_co2_kg_per_fuel_unit: CO2 from making the electricity or hydrogen, if the study gives
--   it.
create table dim_run_version (
    run_id integer not null,
    version_id varchar not null,
    technology varchar not null,
    charging varchar,
    length_m integer not null,
    battery_kwh integer,
    price_usd double not null,
    life_years integer not null,
    min_service_years integer not null,
    maintenance_usd_per_km double not null,
    driver_usd_per_day double not null,
    fuel_unit varchar not null,
    co2_kg_per_fuel_unit double not null,
    upstream_co2_kg_per_fuel_unit double
)
