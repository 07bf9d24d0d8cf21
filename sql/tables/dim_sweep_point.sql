-- The finished points of each sweep. One row a sweep and run. Sweeps that have a point in common
-- share its run.
-- sweep_id: Rises with each new sweep. The same command on the same inputs keeps its number.
-- run_id: The point's run.
-- design: grid (every combination) or one_at_a_time.
-- point: Its place in the sweep, from 1.
-- points: How many the sweep has when complete.
-- is_baseline: Whether the point is the study as it stands.
-- sweep_fingerprint: A hash of the design and of all that its points depend on.
create table dim_sweep_point (
    sweep_id integer not null,
    run_id integer not null,
    design varchar not null,
    point integer not null,
    points integer not null,
    is_baseline boolean not null,
    sweep_fingerprint varchar not null
)
