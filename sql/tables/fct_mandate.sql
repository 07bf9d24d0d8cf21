-- Least shares of zero-emission buses. One row a run and rule.
-- run_id: The run.
-- kind: purchase: of the buses bought over the years; fleet: of those held in one year.
-- first_year: Inclusive.
-- last_year: Inclusive.
-- share: From 0 to 1.
create table fct_mandate (
    run_id integer not null,
    kind varchar not null,
    first_year integer not null,
    last_year integer not null,
    share double not null
)
