-- Purchases, holdings and retirements along each scenario. One row a run, scenario, year and
-- version with any. On a large tree, ask for one scenario at a time.
-- run_id: The run.
-- scenario_id: As in rpt_scenario.
-- label: The scenario's.
-- year: Calendar year.
-- version_id: The bus version.
-- technology: diesel, battery or hydrogen.
-- length_m: Bus length.
-- purchased: Bought in the year.
-- held: In the fleet during the year, in service or not.
-- salvaged: Sold or retired at the start of the year.
-- investment_usd: Paid for those purchased, less grants; undiscounted.
select
    p.run_id,
    p.scenario_id,
    leaf.label,
    f.year,
    f.version_id,
    v.technology,
    v.length_m,
    sum(f.purchased)::integer as purchased,
    sum(f.held)::integer as held,
    sum(f.salvaged)::integer as salvaged,
    sum(f.investment_usd) as investment_usd
from dim_scenario_node as p
inner join dim_node as leaf on p.run_id = leaf.run_id and p.scenario_id = leaf.node_id
inner join fct_fleet as f on p.run_id = f.run_id and p.node_id = f.node_id
inner join dim_run_version as v on f.run_id = v.run_id and f.version_id = v.version_id
group by p.run_id, p.scenario_id, leaf.label, f.year, f.version_id, v.technology, v.length_m
