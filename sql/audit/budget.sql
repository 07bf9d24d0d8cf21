-- Each year's investment is within its budget.
select
    stated.node_id,
    stated.year,
    recomputed.investment_usd,
    stated.budget_usd
from fct_year as stated
inner join recomputed using (node_id, year)
where recomputed.investment_usd > stated.budget_usd * (1 + 1e-7) + 0.01
