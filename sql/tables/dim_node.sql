-- The scenario tree. One row a run and node: what is known of technology during one stage.
-- run_id: The run.
-- node_id: The root is 0.
-- parent_id: Null at the root.
-- stage: From 1.
-- probability: Of reaching the node. It adds up to 1 over a stage.
-- label: root, or two letters for each later stage, the battery's first: FS-SS.
-- battery_label: The battery's letters alone.
-- hydrogen_label: The fuel cell's letters alone.
-- first_year: The node's first calendar year.
-- last_year: Its last.
-- battery_cost_multiplier: The price of a kWh and of the powertrain, over today's.
-- capacity_multiplier: Battery capacity over today's, at the same mass.
-- hydrogen_cost_multiplier: A hydrogen bus's premium over diesel, over today's.
-- hydrogen_efficiency_multiplier: Distance on a kg of hydrogen, over today's.
create table dim_node (
    run_id integer not null,
    node_id integer not null,
    parent_id integer,
    stage integer not null,
    probability double not null,
    label varchar not null,
    battery_label varchar not null,
    hydrogen_label varchar not null,
    first_year integer not null,
    last_year integer not null,
    battery_cost_multiplier double not null,
    capacity_multiplier double not null,
    hydrogen_cost_multiplier double not null,
    hydrogen_efficiency_multiplier double not null
)
