-- What knowing the future, and planning for not knowing it, are worth. One row an analysed run and
-- measure. Money is expected, and discounted to the first year.
-- run_id: The run.
-- measure: perfect_information (the run's cost less the cost if each scenario were known from the
--   start) or stochastic_solution (the cost if stage 1 bought as in the deterministic plan, less
--   the run's).
-- status: As in fct_run, for the other plan; or no_deterministic_plan. If it is infeasible, the
--   deterministic first stage leaves some scenario without any plan.
-- expected_cost_usd: The other plan's cost.
-- lower_bound_usd: The proven bound on it.
-- value_usd: The difference of the two plans' costs, held within the interval below.
-- min_value_usd, max_value_usd: The bounds prove that the true value lies between these.
-- message: Why there is no other plan.
create table fct_information_value (
    run_id integer not null,
    measure varchar not null,
    status varchar not null,
    expected_cost_usd double,
    lower_bound_usd double,
    value_usd double,
    min_value_usd double,
    max_value_usd double,
    message varchar
)
