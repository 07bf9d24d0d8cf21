"""One future of a run at a time."""

import polars as pl
from transit_dw.dashboards.queries.runs import name_bus
from transit_dw.dashboards.reader import Reader, add_up

from transit_dw.report.layout import Row


def read_scenarios(reader: Reader, run_id: int) -> pl.DataFrame:
    """The most likely comes first."""
    return reader.frame(
        """
        select scenario_id, label, probability, discounted_cost_usd, emissions_t, diesel_free_year
        from rpt_scenario
        where run_id = $1
        order by round(probability, 12) desc, scenario_id
        """,
        run_id,
    )


def find_scenario(reader: Reader, run_id: int, label: str) -> Row:
    scenarios = read_scenarios(reader, run_id)
    found = scenarios.filter(label=label)
    return (scenarios if found.is_empty() else found).row(0, named=True)


def read_extremes(reader: Reader, run_id: int) -> list[Row]:
    return reader.rows(
        """
        select extreme, label
        from rpt_extreme_scenario as e
        join dim_node as n on n.run_id = e.run_id and n.node_id = e.scenario_id
        where e.run_id = $1
        order by extreme
        """,
        run_id,
    )


def read_outcomes(reader: Reader, run_id: int, scenario_id: int) -> pl.DataFrame:
    """How each stage can turn out, given the scenario's earlier stages."""
    return reader.frame(
        """
        select
            child.stage, child.first_year, child.last_year,
            right(child.label, 2) as outcome,
            child.probability / parent.probability as probability
        from dim_scenario_node as path
        join dim_node as parent using (run_id, node_id)
        join dim_node as child on child.run_id = path.run_id and child.parent_id = path.node_id
        where path.run_id = $1 and scenario_id = $2
        order by child.stage, outcome
        """,
        run_id,
        scenario_id,
    )


def read_years(reader: Reader, run_id: int, scenario_id: int) -> pl.DataFrame:
    return reader.frame(
        "from rpt_scenario_year where run_id = $1 and scenario_id = $2 order by year",
        run_id,
        scenario_id,
    )


def read_fleet(reader: Reader, run_id: int, scenario_id: int) -> pl.DataFrame:
    return reader.frame(
        f"""
        select year, {name_bus("v")} as bus, v.technology, purchased, salvaged, held, investment_usd
        from rpt_scenario_fleet join dim_run_version as v using (run_id, version_id)
        where run_id = $1 and scenario_id = $2
        order by year, v.length_m, v.technology, charging, battery_kwh
        """,
        run_id,
        scenario_id,
    )


def read_sites(reader: Reader, run_id: int, node_id: int, year: int) -> pl.DataFrame:
    return reader.frame(
        """
        with names as (
            select
                site_id,
                if(
                    site_kind = 'terminal' and count(*) over (partition by site_name) > 1,
                    site_name || ' (stop ' || site || ')',
                    site_name
                ) as name
            from dim_charging_site where run_id = $1
        )
        select
            site_id, name as site_name, site_kind, overnight_chargers, fast_chargers,
            fast_chargers_on_arrival, arrival_peak_kw, flattened_peak_kw,
            energy_kwh as daily_energy_kwh, late_kwh
        from rpt_charging_site join names using (site_id)
        where run_id = $1 and node_id = $2 and year = $3
        order by site_kind, round(arrival_peak_kw, 3) desc, site_id
        """,
        run_id,
        node_id,
        year,
    )


def read_load(reader: Reader, run_id: int, node_id: int, year: int, site_id: int) -> pl.DataFrame:
    """A day of the season that takes most energy. A site_id below zero stands for all sites."""
    return reader.frame(
        """
        with slots as (
            select
                season, slot_start_s,
                sum(arrival_kw) as arrival_kw, sum(flattened_kw) as flattened_kw
            from rpt_charging_load
            where run_id = $1 and node_id = $2 and year = $3 and ($4 < 0 or site_id = $4)
            group by all
        ),
        busiest as (
            select season from slots group by season
            order by round(sum(arrival_kw), 3) desc, season limit 1
        )
        select
            season, slot_start_s / 3600 as hour,
            coalesce(arrival_kw, 0) as arrival_kw, coalesce(flattened_kw, 0) as flattened_kw
        from busiest cross join range(0, 86400, 900) as day(slot_start_s)
        left join slots using (season, slot_start_s)
        order by slot_start_s
        """,
        run_id,
        node_id,
        year,
        site_id,
    )


def count_paid_chargers(reader: Reader, run_id: int, node_id: int, year: int) -> float:
    """The fast chargers in the price of the buses held."""
    paid = reader.frame(
        """
        select sum(
            f.held * p.grid_kw / p.efficiency_multiplier
            / (r.study_json ->> '$.charging.fast_power_kw')::double
        ) as chargers
        from fct_fleet as f
        join fct_run as r using (run_id)
        join dim_run_version as v using (run_id, version_id)
        join fct_version_price as p
            on p.run_id = f.run_id and p.version_id = f.version_id
            and p.node_id = f.purchase_node_id
        where f.run_id = $1 and f.node_id = $2 and f.year = $3 and v.charging = 'fast'
        """,
        run_id,
        node_id,
        year,
    )
    return add_up(paid["chargers"])
