-- Chargers needed if one battery version ran every route of its length that it can serve. One row
-- a battery version and capacity multiplier.
-- version_id: as in dim_version
-- capacity_multiplier: battery capacity over today's
-- chargers: for fast charging, the most buses charging at once in any season, added up over the
--   sites; for overnight charging, one a bus
-- buses: needed in the season that needs most
-- chargers_per_bus: chargers over buses; 1 for a version with no route to run
create table fct_charger_ratio (
    version_id varchar not null,
    capacity_multiplier double not null,
    chargers integer not null,
    buses integer not null,
    chargers_per_bus double not null
)
