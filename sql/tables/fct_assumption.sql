-- Values assumed for a run, kept when the network changes. One row a run and assumption.
-- run_id: The run.
-- stage: The pipeline stage that made the assumption.
-- topic: What it is about.
-- detail: What was assumed.
create table fct_assumption (
    run_id integer not null,
    stage varchar not null,
    topic varchar not null,
    detail varchar not null
)
