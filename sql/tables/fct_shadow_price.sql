-- What the limits cost, at the margin and in fractional buses. One row a run, node and year. Money
-- is of that year, given that the node is reached; weight by dim_node.probability for the expected
-- value.
-- run_id: The run.
-- node_id: The node that contains the year.
-- year: Calendar year.
-- budget_saving_per_usd: What one more dollar of budget would save, net of spending it.
--   Null where the budget is zero, since the solution does not determine it there.
-- co2_usd_per_t: What one more tonne under the cap would save: the cost of avoiding the last tonne.
--   Null where the cap is zero, likewise.
create table fct_shadow_price (
    run_id integer not null,
    node_id integer not null,
    year integer not null,
    budget_saving_per_usd double,
    co2_usd_per_t double
)
