-- The terms on which capacity is bought. One row a run and kind, if the study prices or limits it.
-- run_id: The run.
-- kind: grid or hydrogen.
-- unit: kW or kg a day.
-- price_usd: For one unit.
-- existing: Units in place at the start.
-- lead_years: Years from paying for a unit to using it.
create table dim_infrastructure (
    run_id integer not null,
    kind varchar not null,
    unit varchar not null,
    price_usd double not null,
    existing double not null,
    lead_years integer not null
)
