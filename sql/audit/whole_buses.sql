-- Every decision is a whole number, and none is negative.
with decision as (
    select
        'fct_fleet' as relation,
        node_id,
        year,
        unnest([purchased, held, salvaged]) as quantity
    from fct_fleet
    union all
    select
        'fct_assignment' as relation,
        node_id,
        year,
        buses as quantity
    from fct_assignment
    union all
    select
        'fct_infrastructure' as relation,
        node_id,
        year,
        added as quantity
    from fct_infrastructure
)

select * from decision
where not coalesce(quantity >= 0 and quantity % 1 = 0, false)
