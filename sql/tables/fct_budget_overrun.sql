-- The stress test: the deterministic plan's purchases at the prices of each node of a run's tree.
-- One row an analysed run, node and year. Money is undiscounted.
-- run_id: The run whose tree is used.
-- node_id: The node that contains the year.
-- year: Calendar year.
-- budget_usd: The most that may be invested; null if unlimited.
-- planned_usd: What the deterministic plan expected to invest.
-- investment_usd: What the same buses, with the same batteries, cost in this node.
-- overrun_usd: The investment above the budget; 0 if within it.
create table fct_budget_overrun (
    run_id integer not null,
    node_id integer not null,
    year integer not null,
    budget_usd double,
    planned_usd double not null,
    investment_usd double not null,
    overrun_usd double not null
)
