-- The energy for one run of a variant. One row a variant and battery version.
-- variant_id: as in dim_variant
-- version_id: as in dim_version
-- energy_kwh: drawn from the battery in the mild season, auxiliaries included; negative where a
--   descent returns more than it takes
create table fct_variant_energy (
    variant_id varchar not null,
    version_id varchar not null,
    energy_kwh double not null
)
