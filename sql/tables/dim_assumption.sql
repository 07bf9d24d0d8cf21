-- Values assumed in building the present network tables. One row per stage and assumption.
-- stage: The pipeline stage that made the assumption.
-- topic: What it is about.
-- detail: What was assumed.
create table dim_assumption (
    stage varchar not null,
    topic varchar not null,
    detail varchar not null
)
