-- What each run was made from, so that the same inputs are not solved twice. One row per run.
create table meta_run (
    run_id integer not null,
    fingerprint varchar not null
)
