-- The buses on offer in the latest study. One row a version.
-- version_id: such as diesel-12m, fast-12m-210, overnight-12m-280 or hydrogen-12m
-- technology: diesel, battery or hydrogen
-- charging: fast (at terminals) or overnight (at the depot); null without a battery
-- length_m: bus length
-- battery_kwh: battery capacity with today's technology; null without a battery
create table dim_version (
    version_id varchar not null,
    technology varchar not null,
    charging varchar,
    length_m integer not null,
    battery_kwh integer
)
