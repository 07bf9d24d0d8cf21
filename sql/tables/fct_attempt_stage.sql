-- What each attempt did. One row per attempt, case and stage that it reached.
-- attempt_id: The attempt.
-- step: Its order within the attempt, from 1.
-- case_name: The study's case.
-- stage: load, energy, simulate, forecast or plan.
-- outcome: done, reused, or unfinished if the attempt ended in it.
-- reason: Why it had to be done; empty if reused.
-- seconds: How long it took.
create table fct_attempt_stage (
    attempt_id varchar not null,
    step integer not null,
    case_name varchar not null,
    stage varchar not null,
    outcome varchar not null,
    reason varchar not null,
    seconds double not null
)
