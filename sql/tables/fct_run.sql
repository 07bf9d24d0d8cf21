-- A solve of one study, with its proof. One row a run. A run without a plan (a point of a sweep)
-- has no cost and no other facts.
-- run_id: Rises with each run.
-- case_name: The case of the study.
-- status: solved, time_limit or interrupted, with an audited plan; else infeasible or
--   no_plan_found.
-- scenarios: Leaves of the scenario tree.
-- lower_bound_usd: It is proven that no plan has a lower expected cost.
-- expected_cost_usd: Investment and operation less salvage, discounted to the first year and
--   weighted by probability.
-- gap: How far the cost may be above the best, as a fraction of the cost.
-- solver: What solved it.
-- solve_seconds: Time to build, solve and round.
-- message: Why there is no plan.
-- created_at: When it was stored, in UTC.
-- start_year: The first year planned.
-- end_year: The last year planned.
-- years_per_stage: Years in each stage.
-- real_discount_rate: A year, net of inflation.
-- depreciation_rate: The share of its remaining value that a bus loses each year.
-- max_average_age_years: The highest mean age allowed in the last year.
-- currency: The label of every amount.
-- source_name: The timetable's source.
-- source_fingerprint: A hash of the source's content.
-- is_synthetic: Whether the timetable is the made-up city's.
-- package_version: The version of transit-dw.
-- study_json: The whole study, after its case and overrides.
create table fct_run (
    run_id integer not null,
    case_name varchar not null,
    status varchar not null,
    scenarios integer not null,
    lower_bound_usd double,
    expected_cost_usd double,
    gap double,
    solver varchar,
    solve_seconds double,
    message varchar,
    created_at timestamp not null,
    start_year integer not null,
    end_year integer not null,
    years_per_stage integer not null,
    real_discount_rate double not null,
    depreciation_rate double not null,
    max_average_age_years double not null,
    currency varchar not null,
    source_name varchar,
    source_fingerprint varchar,
    is_synthetic boolean,
    package_version varchar not null,
    study_json varchar not null
)
