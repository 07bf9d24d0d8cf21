"""The energy and simulate stages on timetables small enough to work out on paper."""

import polars as pl
import pytest

from tests.simulator.conftest import Simulate, list_shuttle
from transit_dw.errors import InputError
from transit_dw.pipeline.context import Context
from transit_dw.warehouse.database import CheckFailedError

# With one battery size, calibration makes a 12 km trip take exactly 24 kWh in the mild season.
PLAIN = (
    "buses.12.fast_kwh=[100]",
    "buses.12.overnight_kwh=[100]",
    "buses.12.measured_kwh_per_km=2",
    "simulator.usable_charge=1",
    "simulator.aged_capacity=1",
)


def read(context: Context, version_id: str, column: str = "buses") -> dict[str, float]:
    rows = context.database.fetch(
        f"select route_id, {column} from fct_route_simulation "
        "where version_id = ? and season = 'mild'",
        [version_id],
    )
    return dict(rows)


def test_a_shuttle_worked_out_on_paper(run_trips: Simulate) -> None:
    context = run_trips(list_shuttle("1", 360, 12, 40), *PLAIN)
    assert read(context, "diesel-12m") == read(context, "hydrogen-12m") == {"1": 1}
    assert read(context, "overnight-12m-100") == {"1": 3}  # four trips a battery
    assert read(context, "overnight-12m-100", "dsr")["1"] == pytest.approx(1 / 3)
    assert read(context, "fast-12m-100") == {"1": 1}
    assert read(context, "fast-12m-100", "energy_kwh")["1"] == pytest.approx(12 * 24)
    winter = context.read(
        "select * from fct_cluster_simulation where season = 'winter' and version_id like 'fast%'"
    )
    assert winter["energy_kwh"].item() == pytest.approx(12 * 24 * 1.15)
    assert context.read("from dim_route")["mean_dsr"].item() == pytest.approx((1 + 1 / 4) / 2)
    along = context.read("from rpt_segment_energy where variant_id = 'AB'")
    assert along["energy_kwh"].to_list() == pytest.approx([24, 24])


def test_duties_are_sized_for_the_aged_battery(run_trips: Simulate) -> None:
    context = run_trips(list_shuttle("1", 360, 12, 40), *PLAIN, "simulator.aged_capacity=0.75")
    assert read(context, "overnight-12m-100") == {"1": 4}  # three trips in 75 kWh


def test_auxiliaries_run_for_the_trips_time(run_trips: Simulate) -> None:
    energies = [
        run_trips(list_shuttle("1", 360, 2, 40), f"buses.12.auxiliary_kw={power_kw}").read(
            "select energy_kwh from fct_variant_energy order by variant_id, version_id"
        )["energy_kwh"]
        for power_kw in (0, 10)
    ]
    assert (energies[1] - energies[0]).to_list() == pytest.approx([5] * 16)


def test_a_deadhead_takes_time_distance_and_energy(run_trips: Simulate) -> None:
    # Back from B to A is 10.0 km, or 24 minutes at 25 km/h, and the layover is 3 more.
    trips = [
        *list_shuttle("reach", 360, 2, 58, variant_code="AB"),
        *list_shuttle("miss", 360, 2, 56, variant_code="AB"),
    ]
    context = run_trips(trips, *PLAIN)
    assert read(context, "diesel-12m") == {"reach": 1, "miss": 2}
    assert read(context, "diesel-12m", "distance_km")["reach"] == pytest.approx(34.0, abs=0.01)
    energy_kwh = read(context, "fast-12m-100", "energy_kwh")["reach"]
    assert energy_kwh == pytest.approx(48 + 0.7 * 2 * 10.0, abs=0.02)


def test_depots_do_not_share_buses(run_trips: Simulate) -> None:
    trips = [*list_shuttle("1", 360, 2, 40, depot="N"), *list_shuttle("1", 600, 2, 40, depot="S")]
    assert read(run_trips(trips, *PLAIN), "diesel-12m") == {"1": 2}


def test_interlined_routes_share_buses_and_keep_the_blocks_short_turns(run_trips: Simulate) -> None:
    trips = [
        *list_shuttle("1", 360, 2, 30, block_id="x"),
        *list_shuttle("2", 420, 2, 30, block_id="x"),
        *list_shuttle("2", 600, 2, 30, block_id="y"),
        *list_shuttle("3", 660, 2, 30, block_id="y"),
        *list_shuttle("4", 900, 2, 30, block_id=None),
    ]
    context = run_trips(trips, *PLAIN)
    assert read(context, "diesel-12m") == {"1": 0.25, "2": 0.5, "3": 0.25, "4": 2}
    assert context.read("from dim_route")["route_group"].to_list() == ["1", "1", "1", "4"]
    apart = run_trips(trips, *PLAIN, "simulator.interline=false")
    assert read(apart, "diesel-12m") == {"1": 1, "2": 1, "3": 1, "4": 2}


def test_a_block_that_no_bus_could_run_links_nothing(run_trips: Simulate) -> None:
    trips = [trip for route in "123" for trip in list_shuttle(route, 360, 4, 35, block_id="0")]
    assert run_trips(trips, *PLAIN).read("from dim_route")["route_group"].n_unique() == 3


def test_a_large_route_group_is_cut_between_its_blocks(run_trips: Simulate) -> None:
    trips = [
        trip
        for block in range(120)
        for route, first_min in ((block, 300), (block + 1, 660))
        for trip in list_shuttle(f"{route:03}", first_min, 12, 30, block_id=str(block))
    ]
    context = run_trips(trips, *PLAIN)
    assert context.read("from int_pool_trip")["pool_id"].n_unique() == 2
    check = context.read("from rpt_fleet_check").row(0, named=True)
    assert check["diesel_buses"] == check["peak_blocks"] == check["peak_trips"] == 120


def test_an_unserved_route_is_reported_and_bars_its_cluster(run_trips: Simulate) -> None:
    trips = [
        *list_shuttle("short", 360, 4, 40),
        *list_shuttle("long", 360, 1, 40, variant_code="AC", distance_km=60.0, end_time="8:00"),
    ]
    context = run_trips(trips, *PLAIN)
    assert read(context, "fast-12m-100", "dsr") == {"short": 1, "long": 0}
    assert read(context, "fast-12m-100")["long"] is None
    unserved = context.read("from fct_unserved_route")
    assert set(unserved["route_id"]) == {"long"} and unserved.height == 2 * 3
    assert (unserved["needed_kwh"] > unserved["usable_kwh"]).all()
    cluster = context.read("from fct_cluster_simulation where version_id = 'fast-12m-100'")
    assert cluster["diesel_buses", "buses", "dsr"].unique().rows() == [(2, None, 0)]
    assert "range" in context.assumptions()["topic"]


@pytest.mark.parametrize(
    ("min_buses", "clusters"), [(0, [1, 6, 8]), (2, [1, 6, 6]), (3, [1, 1, 1])]
)
def test_small_clusters_are_merged(
    run_trips: Simulate, min_buses: int, clusters: list[int]
) -> None:
    # One fast bus stands in for each diesel bus; of overnight buses it takes 1, 2 and 3.
    trips = [
        *list_shuttle("a", 360, 2, 40),
        *list_shuttle("a", 365, 2, 40),
        *list_shuttle("b", 360, 6, 40),
        *list_shuttle("c", 360, 8, 40),
    ]
    context = run_trips(trips, *PLAIN, f"clusters.min_buses={min_buses}")
    assert context.read("from dim_route")["cluster"].to_list() == clusters


def test_fast_charging_is_limited_to_the_named_terminals(run_trips: Simulate) -> None:
    trips = list_shuttle("1", 360, 12, 45)
    context = run_trips(trips, *PLAIN, 'charging.fast_terminals=["Stop B"]')
    assert set(context.read("from fct_recharge")["stop_id"]) == {"B"}
    assert read(context, "fast-12m-100") == {"1": 1}
    ratio = context.read("from fct_charger_ratio where version_id = 'fast-12m-100'")
    assert ratio["chargers", "buses"].row(0) == (2, 1)  # one at B and one at the depot

    nowhere = run_trips(trips, *PLAIN, "charging.fast_terminals=[]")
    assert read(nowhere, "fast-12m-100") == read(nowhere, "overnight-12m-100") == {"1": 3}
    with pytest.raises(InputError, match=r"'stop b', but no trip .* Did you mean 'Stop B'"):
        run_trips(trips, *PLAIN, 'charging.fast_terminals=["stop b"]')


def test_a_catalogue_without_batteries_makes_one_cluster(run_trips: Simulate) -> None:
    sizes = ("buses.12.fast_kwh=[]", "buses.12.overnight_kwh=[]")
    context = run_trips(list_shuttle("1", 360, 4, 40), *sizes)
    clusters = context.read("from fct_cluster_simulation")
    assert clusters["cluster", "dsr"].unique().rows() == [(1, 1)]


@pytest.mark.parametrize(
    ("table", "change", "check"),
    [
        ("fct_duty", pl.col("end_charge_kwh") - 90, "batteries_hold_out"),
        ("raw_route_simulation", pl.col("distance_km") - 1, "simulation_covers_service"),
    ],
)
def test_checks_catch_a_wrong_simulation(
    run_trips: Simulate, table: str, change: pl.Expr, check: str
) -> None:
    context = run_trips(list_shuttle("1", 360, 4, 40), *PLAIN)
    context.write(table, context.read(f"from {table}").with_columns(change))
    with pytest.raises(CheckFailedError, match=check):
        context.build()
