"""Real timetables: the stored duties re-checked in SQL, and the totals beside outside figures."""

import datetime
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl
import pytest
from duckdb import DuckDBPyConnection

import transit_dw
from tests.simulator.conftest import Simulate


@pytest.fixture(scope="module")
def istanbul(real_warehouse: Path) -> Iterator[DuckDBPyConnection]:
    with transit_dw.connect(real_warehouse) as connection:
        yield connection


def fetch(connection: DuckDBPyConnection, sql: str) -> Any:
    (row,) = connection.sql(sql).fetchall()
    return row[0] if len(row) == 1 else row


def assert_duties_are_feasible(connection: DuckDBPyConnection) -> None:
    activities, overlaps, jumps, empty = fetch(
        connection,
        """
        with steps as (
            select *, lag(end_s) over bus as free_s, lag(end_charge_kwh) over bus as left_kwh
            from rpt_duty_timeline where season = 'winter'
            window bus as (partition by version_id, duty_id order by start_s, end_s)
        )
        select count(*), count_if(start_s < free_s),
            count_if(abs(start_charge_kwh - left_kwh) > 1e-5), count_if(end_charge_kwh < 0)
        from steps
        """,
    )
    assert activities and (overlaps, jumps, empty) == (0, 0, 0)
    served, wrong = fetch(
        connection,
        """
        with stored as (
            select version_id, trip_id, count(*) as times from fct_duty
            where season = 'winter' group by all
        ), due as (
            select version_id, trip_id, 1 as times
            from fct_trip join dim_season using (schedule)
            join fct_route_simulation using (route_id, length_m, season)
            where season = 'winter' and capacity_multiplier = 1 and dsr > 0
        )
        select count(*), count_if(stored.times is distinct from due.times)
        from stored full join due using (version_id, trip_id)
        """,
    )
    assert served and wrong == 0


def test_istanbul_agrees_with_an_independent_implementation(istanbul: DuckDBPyConnection) -> None:
    winter = istanbul.sql(
        "from fct_route_simulation where season = 'winter' and capacity_multiplier = 1"
    ).pl()
    buses = dict(winter.group_by("version_id").agg(pl.sum("buses")).iter_rows())
    diesel = [buses[f"diesel-{length_m}m"] for length_m in (8, 10, 12, 18)]
    assert diesel == pytest.approx([295, 140, 3915, 1594], rel=0.02)
    assert diesel[2] / buses["overnight-12m-280"] == pytest.approx(0.72, rel=0.02)
    assert diesel[2] / buses["fast-12m-210"] == pytest.approx(0.96, rel=0.02)
    kwh_per_km = fetch(
        istanbul,
        "select sum(energy_kwh) / sum(distance_km) from fct_trip join fct_variant_energy "
        "using (variant_id) where length_m = 12 and version_id = 'overnight-12m-280'",
    )
    assert kwh_per_km == pytest.approx(1.21, rel=0.02)
    assert fetch(istanbul, "select count(distinct cluster) from dim_route") == 12


def test_istanbul_duties_are_feasible(istanbul: DuckDBPyConnection) -> None:
    assert_duties_are_feasible(istanbul)


def test_chargers_are_the_most_recharges_at_once(istanbul: DuckDBPyConnection) -> None:
    recounted = istanbul.sql(
        """
        with changes as (
            select version_id, season, stop_id, unnest([start_s, end_s]) as at_s,
                unnest([1, -1]) as change
            from fct_recharge
        ), levels as (
            select *, sum(change) over (partition by version_id, season, stop_id order by at_s) as n
            from changes
        ), peaks as (select version_id, stop_id, max(n) as n from levels group by all)
        select version_id, sum(n)::integer as recounted, any_value(chargers) as chargers
        from peaks join fct_charger_ratio using (version_id)
        where capacity_multiplier = 1 group by all
        """
    ).pl()
    assert recounted.height == 14
    assert recounted["recounted"].to_list() == recounted["chargers"].to_list()


def test_segments_in_sql_add_up_to_the_variants_in_polars(istanbul: DuckDBPyConnection) -> None:
    variants, error_kwh = fetch(
        istanbul,
        """
        with totals as (
            select variant_id, version_id, sum(energy_kwh) as total_kwh from rpt_segment_energy
            where version_id in ('fast-8m-140', 'overnight-18m-560') group by all
        )
        select count(distinct variant_id), max(abs(total_kwh - energy_kwh))
        from totals join fct_variant_energy using (variant_id, version_id)
        """,
    )
    assert variants == 2797 and error_kwh < 1e-5


@pytest.mark.parametrize("feed", ["barrie.zip", "stlouis.zip", "vilnius.zip"])
def test_the_diesel_fleet_is_near_the_agencys_own(
    run_stages: Simulate, real_data: Path, feed: str
) -> None:
    facts = pl.read_csv(real_data / "gtfs" / "facts.csv").row(
        by_predicate=pl.col("feed") == feed, named=True
    )
    date = datetime.date.fromisoformat(facts["date"])
    context = run_stages(real_data / "gtfs" / feed, "gtfs.include_trolleybuses=true", date=date)
    check = context.read("from rpt_fleet_check").row(0, named=True)
    assert (check["peak_blocks"], check["peak_trips"]) == (
        facts["peak_blocks"],
        facts["peak_trips"],
    )
    assert check["diesel_buses"] == pytest.approx(facts["peak_blocks"], rel=0.2)
    assert_duties_are_feasible(context.connection)
