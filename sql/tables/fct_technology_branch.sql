-- How each technology may improve over one stage, by k-means on fct_technology_rate.
-- One row a technology, branch count and branch; a study uses one count of each technology.
-- technology: battery or hydrogen
-- branch_count: the number of branches that the history is split into, 1 to 3
-- branch: F fast, M medium or S slow, by the fall in cost; A (average) when there is only one
-- probability: the share of the historical rates in the branch
-- cost_multiplier: cost after a stage over cost before it
-- efficiency_multiplier: the same for energy density (battery) or efficiency (hydrogen)
create table fct_technology_branch (
    technology varchar not null,
    branch_count integer not null,
    branch varchar not null,
    probability double not null,
    cost_multiplier double not null,
    efficiency_multiplier double not null
)
