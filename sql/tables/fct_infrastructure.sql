-- Capacity bought and needed, in the unit of dim_infrastructure. One row a run, node, year and
-- kind.
-- run_id: The run.
-- node_id: The node that contains the year.
-- year: Calendar year.
-- kind: grid or hydrogen.
-- added: Units paid for in this year.
-- capacity: Units usable in this year.
-- needed: Units that the buses held need.
-- ceiling: The most that they may need; null if there is no limit.
-- investment_usd: Paid for the units added.
create table fct_infrastructure (
    run_id integer not null,
    node_id integer not null,
    year integer not null,
    kind varchar not null,
    added bigint not null,
    capacity double not null,
    needed double not null,
    ceiling double,
    investment_usd double not null
)
