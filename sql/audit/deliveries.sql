-- No more buses are bought in a year than can be delivered.
select
    stated.node_id,
    stated.year,
    recomputed.purchased,
    stated.delivery_cap
from fct_year as stated
inner join recomputed using (node_id, year)
where recomputed.purchased > stated.delivery_cap
