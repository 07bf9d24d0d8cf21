"""The network as last loaded and simulated, and where a run's plan meets it."""

import polars as pl
from transit_dw.dashboards.queries.runs import name_bus, read_source
from transit_dw.dashboards.reader import Reader

from transit_dw.report.layout import Row

_MAP_POINTS = 12_000
_MAIN_VARIANTS = """
    select route_id, variant_id
    from fct_trip
    group by route_id, variant_id
    qualify row_number() over (partition by route_id order by count(*) desc, variant_id) = 1
"""


def read_routes(reader: Reader) -> pl.DataFrame:
    """Trips and buses are those of the route's busiest season."""
    return reader.frame(
        f"""
        with days as (
            select route_id, season, count(*) as trips
            from fct_trip join dim_season using (schedule)
            group by all
        ),
        fleets as (
            select route_id, season, sum(diesel_buses) as diesel_buses
            from fct_route_simulation join dim_version using (version_id)
            where technology = 'diesel'
            group by all
        ),
        busiest as (
            select route_id, max(trips) as trips, max(diesel_buses)::double as diesel_buses
            from days left join fleets using (route_id, season)
            group by route_id
        )
        select route_id, route_name, cluster, mean_dsr, trips, diesel_buses, variant_id
        from dim_route join busiest using (route_id) join ({_MAIN_VARIANTS}) using (route_id)
        order by trips desc, route_id
        """
    )


def count_easy_routes(reader: Reader, least_dsr: float) -> int:
    """Those on which, for each length, one of today's battery versions reaches it all year."""
    query = """
        with versions as (
            select route_id, f.length_m, min(dsr) as dsr
            from fct_route_simulation as f join dim_version using (version_id)
            where technology = 'battery' and capacity_multiplier = 1
            group by route_id, f.length_m, version_id
        ),
        lengths as (select route_id, max(dsr) as dsr from versions group by route_id, length_m)
        select route_id from lengths group by route_id having round(min(dsr), 6) >= $1
    """
    return reader.frame(query, least_dsr).height


def read_shapes(reader: Reader) -> pl.DataFrame:
    """Each route's commonest variant. In a large network, only every few stops of it."""
    return reader.frame(
        f"""
        select route_id, round(longitude, 4) as longitude, round(latitude, 4) as latitude
        from ({_MAIN_VARIANTS})
        join dim_variant_stop using (variant_id)
        join dim_stop using (stop_id)
        qualify (stop_order - 1) % ceil(count(*) over () / {_MAP_POINTS}) = 0
            or stop_order = max(stop_order) over (partition by route_id)
        order by route_id, stop_order
        """
    )


def is_network_of(reader: Reader, run: Row) -> bool:
    """Whether the run was planned on the present timetable, grouped into the present clusters."""
    if read_source(reader)["fingerprint"] != run["source_fingerprint"]:
        return False
    differences = reader.frame(
        """
        with present as (
            select season, cluster, f.length_m, diesel_buses as buses
            from fct_cluster_simulation as f join dim_version using (version_id)
            where technology = 'diesel' and diesel_buses > 0
        ),
        planned as (
            select season, cluster, length_m, buses
            from fct_demand where run_id = $1 and year = $2 and buses > 0
        )
        select 1 from present full join planned using (season, cluster, length_m)
        where coalesce(abs(present.buses - planned.buses) > 1e-6, true)
        """,
        run["run_id"],
        run["start_year"],
    )
    return differences.is_empty()


def read_diesel_ends(reader: Reader, run: Row, scenario_id: int) -> pl.DataFrame:
    """The year from which no diesel bus of a route's length works its cluster; null if never."""
    return reader.frame(
        """
        with last_diesel as (
            select cluster, length_m, max(year) as year
            from fct_assignment
            join dim_scenario_node using (run_id, node_id)
            join dim_run_version using (run_id, version_id)
            where run_id = $1 and scenario_id = $2 and technology = 'diesel' and buses > 0
            group by all
        ),
        lengths as (
            select distinct route_id, length_m from fct_trip join dim_season using (schedule)
        )
        select route_id, nullif(coalesce(max(year) + 1, $3), $4 + 1) as diesel_free_year
        from dim_route join lengths using (route_id) left join last_diesel using (cluster, length_m)
        group by route_id
        """,
        run["run_id"],
        scenario_id,
        run["start_year"],
        run["end_year"],
    )


def read_cluster_fleet(reader: Reader, run_id: int, scenario_id: int) -> pl.DataFrame:
    """In the season that needs most buses."""
    return reader.frame(
        """
        select season, year, cluster, technology, sum(buses)::double as buses
        from fct_assignment
        join dim_scenario_node using (run_id, node_id)
        join dim_run_version using (run_id, version_id)
        where run_id = $1 and scenario_id = $2 and season = (
            select season from fct_demand where run_id = $1
            group by season order by round(sum(buses), 3) desc, season desc limit 1
        )
        group by all
        order by all
        """,
        run_id,
        scenario_id,
    )


def read_needs(reader: Reader, route_id: str) -> pl.DataFrame:
    return reader.frame(
        f"""
        select
            season, version_id, {name_bus("v")} as bus, technology, charging, v.length_m,
            buses::double as buses, diesel_buses::double as diesel_buses, dsr,
            distance_km, energy_kwh
        from fct_route_simulation join dim_version as v using (version_id)
        where route_id = $1 and capacity_multiplier = 1
        order by season desc, v.length_m, technology <> 'diesel', technology, charging, battery_kwh
        """,
        route_id,
    )


def read_profile(reader: Reader, variant_id: str, version_id: str) -> pl.DataFrame:
    stops = reader.frame(
        """
        select stop_name, distance_km, path.elevation_m
        from dim_variant_stop as path join dim_stop using (stop_id)
        where variant_id = $1
        order by stop_order
        """,
        variant_id,
    )
    used = reader.frame(
        """
        select
            sum(distance_m) over along / 1000 as distance_km,
            sum(energy_kwh) over along as energy_used_kwh
        from rpt_segment_energy
        where variant_id = $1 and version_id = $2
        window along as (order by segment_order)
        order by segment_order
        """,
        variant_id,
        version_id,
    )
    # Stops in one place have no segment between them, so the two meet by distance, not by order.
    start = pl.DataFrame([(0.0, 0.0)], schema=used.schema, orient="row")
    return stops.join_asof(pl.concat([start, used]), on="distance_km", strategy="nearest")


def read_duties(reader: Reader, route_id: str, season: str, version_id: str) -> pl.DataFrame:
    """The whole day of every bus that runs a trip of the route."""
    duty_ids = reader.frame(
        """
        select distinct duty_id
        from fct_duty join dim_season using (season) join fct_trip using (schedule, trip_id)
        where route_id = $1 and season = $2 and version_id = $3
        order by duty_id
        """,
        route_id,
        season,
        version_id,
    )["duty_id"].to_list() or [-1]
    timeline = reader.frame(
        """
        select
            duty_id, activity, route_id, start_s / 3600 as start_hour, end_s / 3600 as end_hour,
            start_charge_kwh, end_charge_kwh
        from rpt_duty_timeline
        where season = $1 and version_id = $2 and duty_id between $3 and $4
        order by duty_id, start_s, end_s
        """,
        season,
        version_id,
        duty_ids[0],
        duty_ids[-1],
    )
    return timeline.filter(pl.col("duty_id").is_in(duty_ids)).select(
        pl.col("duty_id").rank("dense").alias("bus"), pl.exclude("duty_id")
    )
