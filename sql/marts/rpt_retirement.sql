-- What to sell or retire, at the start of a year. One row a run, year, version and purchase year
-- that some scenario gives up. In stage 1 every scenario gives up the same.
-- run_id: The run.
-- year: Calendar year.
-- stage: From 1.
-- version_id: The bus version.
-- technology: diesel, battery or hydrogen.
-- length_m: Bus length.
-- purchase_year: When they were bought.
-- age_years: Their age when they go.
-- salvaged: Expected buses sold or retired.
-- max_salvaged: The most in any scenario.
-- probability: That any goes.
-- salvage_usd: Expected income from them; undiscounted.
select
    f.run_id,
    f.year,
    n.stage,
    f.version_id,
    v.technology,
    v.length_m,
    f.purchase_year,
    f.year - f.purchase_year as age_years,
    sum(n.probability * f.salvaged) as salvaged,
    max(f.salvaged) as max_salvaged,
    round(sum(n.probability), 12) as probability,
    sum(n.probability * f.salvage_usd) as salvage_usd
from fct_fleet as f
inner join dim_node as n on f.run_id = n.run_id and f.node_id = n.node_id
inner join dim_run_version as v on f.run_id = v.run_id and f.version_id = v.version_id
where f.salvaged > 0
group by f.run_id, f.year, n.stage, f.version_id, v.technology, v.length_m, f.purchase_year
