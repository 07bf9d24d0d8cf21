-- Each year's improvement on the year one stage earlier, and the branch that it falls in.
-- One row a technology, branch count and year.
-- technology: battery or hydrogen
-- branch_count: the number of branches that the history is split into, 1 to 3
-- year: the later of the two years
-- cost_rate: natural logarithm of the earlier cost over the later
-- efficiency_rate: natural logarithm of the later efficiency over the earlier
-- branch: as in fct_technology_branch
create table fct_technology_rate (
    technology varchar not null,
    branch_count integer not null,
    year integer not null,
    cost_rate double not null,
    efficiency_rate double not null,
    branch varchar not null
)
