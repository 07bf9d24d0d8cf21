-- The nodes that each scenario passes through. One row a run, scenario and stage.
-- run_id: The run.
-- scenario_id: The scenario's last node, which has its label and probability in dim_node.
-- stage: From 1.
-- node_id: The scenario's node in that stage.
create table dim_scenario_node (
    run_id integer not null,
    scenario_id integer not null,
    stage integer not null,
    node_id integer not null
)
