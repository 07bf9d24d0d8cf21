"""A run over all its scenarios: expected values, with their ranges."""

import polars as pl
from transit_dw.dashboards.queries.runs import name_bus
from transit_dw.dashboards.reader import Reader, add_up


def read_years(reader: Reader, run_id: int) -> pl.DataFrame:
    return reader.frame("from rpt_year where run_id = $1 order by year", run_id)


def read_cost_parts(reader: Reader, run_id: int) -> pl.DataFrame:
    return reader.frame(
        """
        select
            year,
            sum(probability * (investment_usd - infrastructure_usd)) as buses_and_chargers_usd,
            sum(probability * infrastructure_usd) as infrastructure_usd,
            sum(probability * driver_usd) as driver_usd,
            sum(probability * maintenance_usd) as maintenance_usd,
            sum(probability * fuel_usd) as fuel_usd,
            sum(probability * carbon_usd) as carbon_usd,
            sum(probability * salvage_usd) as salvage_usd,
            sum(probability * (investment_usd + operating_usd - salvage_usd)) as net_cost_usd,
            sum(probability * grant_usd) as grant_usd
        from fct_year join dim_node using (run_id, node_id)
        where run_id = $1
        group by year
        order by year
        """,
        run_id,
    )


def read_emissions(reader: Reader, run_id: int) -> pl.DataFrame:
    """Upstream CO2 is given only for years in which every scenario has it."""
    upstream = reader.frame(
        """
        select
            year,
            case
                when count(upstream_emissions_t) = count(*)
                    then sum(probability * upstream_emissions_t)
            end as upstream_emissions_t
        from fct_year join dim_node using (run_id, node_id)
        where run_id = $1
        group by year
        """,
        run_id,
    )
    years = read_years(reader, run_id).select(
        "year", "^(min_|max_)?emissions_t$", "emission_cap_t", "all_diesel_emissions_t"
    )
    if not upstream["upstream_emissions_t"].sum():
        return years
    return years.join(upstream, on="year").sort("year")


def read_fleet_mix(reader: Reader, run_id: int) -> pl.DataFrame:
    return reader.frame(
        "select * exclude (run_id) from rpt_fleet_mix where run_id = $1 order by year, technology",
        run_id,
    )


def read_purchases(reader: Reader, run_id: int) -> pl.DataFrame:
    return reader.frame(
        f"""
        select
            year, stage, {name_bus("p")} as bus, technology,
            purchased, min_purchased, max_purchased, investment_usd
        from rpt_purchase as p
        where run_id = $1
        order by year, length_m, technology, charging, battery_kwh
        """,
        run_id,
    )


def read_retirements(reader: Reader, run_id: int) -> pl.DataFrame:
    return reader.frame(
        f"""
        select
            year, {name_bus("v")} as bus, v.technology, purchase_year,
            salvaged, max_salvaged, salvage_usd
        from rpt_retirement join dim_run_version as v using (run_id, version_id)
        where run_id = $1
        order by year, v.length_m, version_id, purchase_year
        """,
        run_id,
    )


def read_compliance(reader: Reader, run_id: int) -> pl.DataFrame:
    return reader.frame(
        """
        select
            if(kind = 'fleet', 'Of the fleet', 'Of purchases') as mandate,
            first_year, last_year, required_share, min_share, max_share, is_met as met
        from rpt_mandate_compliance
        where run_id = $1
        order by kind desc, first_year, last_year, required_share
        """,
        run_id,
    )


def read_infrastructure(reader: Reader, run_id: int) -> pl.DataFrame:
    return reader.frame(
        """
        select
            kind, unit, year,
            sum(probability * needed) as needed,
            min(needed) as min_needed,
            max(needed) as max_needed,
            sum(probability * capacity) as capacity,
            sum(probability * added) as added,
            min(ceiling) as ceiling,
            sum(probability * investment_usd) as investment_usd
        from fct_infrastructure
        join dim_infrastructure using (run_id, kind)
        join dim_node using (run_id, node_id)
        where run_id = $1
        group by kind, unit, year
        order by kind, year
        """,
        run_id,
    )


def read_peak_hydrogen(reader: Reader, run_id: int) -> float:
    """The most kg that the assigned buses take on a day, in any scenario."""
    days = reader.frame(
        """
        select sum(a.buses * s.usage * s.fuel_units) as kg
        from fct_assignment as a
        join dim_run_version as v using (run_id, version_id)
        join fct_version_price as p
            on p.run_id = a.run_id and p.version_id = a.version_id
            and p.node_id = a.purchase_node_id
        join fct_bus_service as s
            on s.run_id = a.run_id and s.version_id = a.version_id and s.season = a.season
            and s.cluster = a.cluster and s.efficiency_multiplier = p.efficiency_multiplier
        where a.run_id = $1 and v.technology = 'hydrogen'
        group by a.node_id, a.year, a.season
        order by kg desc limit 1
        """,
        run_id,
    )
    return add_up(days["kg"])


def count_ordered(reader: Reader, run_id: int, year: int) -> float:
    query = "select buses from fct_order where run_id = $1 and year = $2"
    return add_up(reader.frame(query, run_id, year)["buses"])
