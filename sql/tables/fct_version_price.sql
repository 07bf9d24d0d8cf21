-- What a new bus costs and needs, by where in the tree it is bought. One row a run, node and
-- version.
-- run_id: The run.
-- node_id: The node that buys it.
-- version_id: The bus version, in dim_run_version.
-- efficiency_multiplier: Its battery's capacity or its fuel cell's efficiency over today's, kept
--   for life; 1 for diesel.
-- bus_usd: The bus alone. Grants and salvage are shares of this.
-- charger_usd: Its charger, or its share of one.
-- replacement_usd: The mid-life battery and powertrain, discounted to the purchase and paid with
--   it.
-- grid_kw: The grid connection that it needs.
-- hydrogen_kg_per_day: The hydrogen supply that it needs.
create table fct_version_price (
    run_id integer not null,
    node_id integer not null,
    version_id varchar not null,
    efficiency_multiplier double not null,
    bus_usd double not null,
    charger_usd double not null,
    replacement_usd double not null,
    grid_kw double not null,
    hydrogen_kg_per_day double not null
)
