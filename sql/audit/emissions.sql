-- Each year's tailpipe CO2 is within its cap.
select
    stated.node_id,
    stated.year,
    recomputed.emissions_t,
    stated.emission_cap_t
from fct_year as stated
inner join recomputed using (node_id, year)
where recomputed.emissions_t > stated.emission_cap_t * (1 + 1e-7) + 0.01
