-- The log of commands that wrote the warehouse, and of refreshes that failed. One row per attempt.
-- attempt_id: A unique text that sorts by starting time.
-- command: run, what-if, analyse, refresh or sweep.
-- started_at: When it began, in UTC.
-- seconds: How long it took; for a killed attempt, until the start of its last stage.
-- outcome: updated, unchanged, refused, infeasible, busy, failed, interrupted or killed.
-- message: The error, or what changed.
-- run_ids: The runs that it made or found up to date.
create table fct_attempt (
    attempt_id varchar not null,
    command varchar not null,
    started_at timestamp not null,
    seconds double not null,
    outcome varchar not null,
    message varchar not null,
    run_ids integer[] not null
)
