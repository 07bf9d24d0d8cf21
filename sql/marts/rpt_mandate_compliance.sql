-- How the plan stands against each zero-emission mandate. One row a run and rule.
-- run_id: The run.
-- kind: purchase, a share of the buses bought over the years; or fleet, of those held in one year.
-- first_year, last_year: The rule's years, inclusive, as far as they are planned.
-- required_share: The least share of zero-emission buses.
-- buses, zero_emission_buses: The expected number bought, or held.
-- min_share, max_share: The share reached in the worst and the best scenario; null if no scenario
--   buys a bus in those years.
-- is_met: Whether the rule holds in every scenario.
with node_year as (
    select
        fleet.run_id,
        fleet.node_id,
        fleet.year,
        sum(fleet.purchased) as purchased,
        sum(fleet.held) as held,
        sum(case when version.technology = 'diesel' then 0 else fleet.purchased end)
            as clean_purchased,
        sum(case when version.technology = 'diesel' then 0 else fleet.held end)
            as clean_held
    from fct_fleet as fleet
    inner join dim_run_version as version
        on fleet.run_id = version.run_id and fleet.version_id = version.version_id
    group by all
),

by_scenario as (
    select
        mandate.run_id,
        mandate.kind,
        mandate.first_year,
        mandate.last_year,
        mandate.share as required_share,
        leaf.node_id,
        leaf.probability,
        sum(case when mandate.kind = 'fleet' then past.held else past.purchased end)
            as counted,
        sum(case when mandate.kind = 'fleet' then past.clean_held else past.clean_purchased end)
            as clean
    from fct_mandate as mandate
    inner join node_year as past
        on
            mandate.run_id = past.run_id
            and past.year between mandate.first_year and mandate.last_year
    inner join dim_scenario_node as route
        on past.run_id = route.run_id and past.node_id = route.node_id
    inner join dim_node as leaf on route.run_id = leaf.run_id and route.scenario_id = leaf.node_id
    group by all
)

select
    run_id,
    kind,
    first_year,
    last_year,
    required_share,
    sum(probability * counted) as buses,
    sum(probability * clean) as zero_emission_buses,
    min(clean / nullif(counted, 0)) as min_share,
    max(clean / nullif(counted, 0)) as max_share,
    bool_and(clean >= required_share * counted - 1e-6) as is_met
from by_scenario
group by all
