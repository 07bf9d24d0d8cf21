-- Buses on offer are bought in their purchase year only, by the node that contains it.
select
    cohort.node_id,
    cohort.year,
    cohort.version_id,
    cohort.purchase_year,
    cohort.purchase_node_id,
    cohort.purchased
from cohort
cross join fct_run as run
left join lineage
    on cohort.node_id = lineage.node_id and cohort.purchase_node_id = lineage.ancestor_id
where not coalesce(
    lineage.stage = greatest(cohort.purchase_year - run.start_year, 0) // run.years_per_stage + 1
    and cohort.due_investment_usd is not null
    and (cohort.purchased = 0 or cohort.age_years = 0),
    false
)
