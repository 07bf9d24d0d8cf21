-- How often the deterministic plan breaks the budget. One row an analysed run for which a
-- deterministic plan was found.
-- run_id: The run whose tree is used.
-- deterministic_cost_usd: What the deterministic plan expects to cost, discounted.
-- scenarios_over: Scenarios in which some year is over its budget by more than 1%.
-- probability_over: Their probability.
-- max_overrun_usd: The largest overrun in any year of any scenario; undiscounted.
create table fct_stress_test (
    run_id integer not null,
    deterministic_cost_usd double not null,
    scenarios_over integer not null,
    probability_over double not null,
    max_overrun_usd double not null
)
