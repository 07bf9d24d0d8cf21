-- The buses held are last year's, or those owned at the start, plus purchases less salvage.
with last_year as (
    select node_id, year, version_id, purchase_year, held from fct_fleet
    union all
    select
        0 as node_id,
        run.start_year - 1 as year,
        owned.version_id,
        owned.purchase_year,
        owned.buses as held
    from fct_initial_fleet as owned cross join fct_run as run
),

carried as (
    select
        node_year.node_id,
        node_year.year,
        last_year.version_id,
        last_year.purchase_year,
        last_year.held as held_before
    from node_year
    inner join last_year
        on node_year.previous_node_id = last_year.node_id and node_year.year - 1 = last_year.year
)

select *
from carried
full join fct_fleet as fleet using (node_id, year, version_id, purchase_year)
where
    coalesce(fleet.held, 0)
    != coalesce(carried.held_before, 0) + coalesce(fleet.purchased - fleet.salvaged, 0)
