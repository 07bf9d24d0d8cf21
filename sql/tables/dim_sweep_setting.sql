-- What each point of a sweep sets. One row a sweep, run and key.
-- sweep_id: The sweep.
-- run_id: The point's run.
-- key: The study key.
-- value: Its value at this point, as text.
create table dim_sweep_setting (
    sweep_id integer not null,
    run_id integer not null,
    key varchar not null,
    value varchar not null
)
