"""The energy and simulate stages on timetables small enough to work out on paper."""

import polars as pl
import pytest

from tests.simulator.conftest import Simulate, list_shuttle, redo
from transit_dw.errors import InputError
from transit_dw.pipeline import energy
from transit_dw.pipeline.context import Context
from transit_dw.warehouse.database import CheckFailedError


def read(context: Context, version_id: str, column: str = "buses") -> dict[str, float]:
    rows = context.database.fetch(
        f"select route_id, {column} from fct_route_simulation "
        "where version_id = ? and season = 'mild'",
        [version_id],
    )
    return dict(rows)


def test_a_shuttle_worked_out_on_paper(run_trips: Simulate) -> None:
    context = run_trips(list_shuttle("1", 360, 12, 40))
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

    redo(context, "simulator.aged_capacity=0.75")
    assert read(context, "overnight-12m-100") == {"1": 4}  # three trips in 75 kWh


def test_auxiliaries_run_for_the_trips_time(run_trips: Simulate) -> None:
    context = run_trips(list_shuttle("1", 360, 2, 40), "buses.12.measured_kwh_per_km=none")
    query = "select energy_kwh from fct_variant_energy order by variant_id, version_id"
    with_3_kw = context.read(query).to_series()
    redo(context, "buses.12.auxiliary_kw=13", stages=[energy])
    assert (context.read(query).to_series() - with_3_kw).to_list() == pytest.approx([5] * 4)


def test_a_bus_deadheads_between_terminals_but_keeps_to_its_depot(run_trips: Simulate) -> None:
    # Back from B to A is 10.0 km, or 24 minutes at 25 km/h, and the layover is 3 more.
    trips = [
        *list_shuttle("reach", 360, 2, 58, variant_code="AB"),
        *list_shuttle("miss", 360, 2, 56, variant_code="AB"),
        *list_shuttle("depots", 360, 2, 40, depot="North"),
        *list_shuttle("depots", 600, 2, 40, depot="South"),
    ]
    context = run_trips(trips)
    assert read(context, "diesel-12m") == {"reach": 1, "miss": 2, "depots": 2}
    assert read(context, "diesel-12m", "distance_km")["reach"] == pytest.approx(34.0, abs=0.01)
    energy_kwh = read(context, "fast-12m-100", "energy_kwh")["reach"]
    assert energy_kwh == pytest.approx(48 + 0.7 * 2 * 10.0, abs=0.02)


def test_interlined_routes_share_buses_and_keep_the_blocks_short_turns(run_trips: Simulate) -> None:
    trips = [
        *list_shuttle("1", 0, 16, 30, block_id="x"),
        *list_shuttle("2", 480, 16, 30, block_id="x"),
        *list_shuttle("2", 970, 16, 30, block_id="y"),
        *list_shuttle("3", 1450, 16, 30, block_id="y"),
        *list_shuttle("no block", 360, 16, 30),
        *(trip for route in "abc" for trip in list_shuttle(route, 360, 16, 35, block_id="bogus")),
        *list_shuttle("morning", 420, 2, 40),
        *list_shuttle("evening", 1020, 2, 40),
    ]
    context = run_trips(trips, "simulator.interline=true")
    alone = {"no block": 2, "a": 1, "b": 1, "c": 1}
    shared = {"1": 0.25, "2": 0.5, "3": 0.25, "morning": 0.5, "evening": 0.5}
    assert read(context, "diesel-12m") == alone | shared
    assert context.read("from dim_route")["route_group"].n_unique() == len(alone) + 2
    redo(context, "simulator.interline=false")
    assert read(context, "diesel-12m") == alone | dict.fromkeys(shared, 1)


def test_a_blocks_turn_between_two_platforms_takes_no_time(run_trips: Simulate) -> None:
    trips = list_shuttle("1", 360, 8, 30, block_id="x")
    for trip in trips[1::2]:
        trip["variant_code"] = "PA"
    assert read(run_trips(trips), "diesel-12m") == {"1": 1}


def test_a_block_that_no_bus_could_run_gives_no_peak(run_trips: Simulate) -> None:
    trips = [trip for route in "abc" for trip in list_shuttle(route, 360, 4, 35, block_id="x")]
    assert run_trips(trips).read("from rpt_fleet_check")["peak_blocks"].count() == 0


def test_buses_take_their_recharges_in_different_layovers(run_trips: Simulate) -> None:
    # Six buses run together. Each needs one of its ten-minute layovers, and has more than six.
    trips = [trip for bus in range(6) for trip in list_shuttle(str(bus), 360, 12, 40)]
    context = run_trips(trips, "buses.12.fast_kwh=[300]", "charging.count_depot_chargers=false")
    ratio = context.read("from fct_charger_ratio where version_id like 'fast%'")
    assert ratio["buses"].item() == 6
    assert ratio["chargers"].item() <= 2


def test_a_season_of_no_days_sizes_nothing(run_trips: Simulate) -> None:
    winter = list_shuttle("1", 360, 2, 40, schedule="winter")
    summer = list_shuttle("1", 360, 12, 40, schedule="summer")
    context = run_trips([*winter, *summer], "seasons.summer.days=0")
    assert context.read("from dim_route")["mean_dsr"].item() == 1
    ratio = context.read("from fct_charger_ratio where version_id like 'fast%'")
    assert ratio["chargers"].item() == 1  # at the depot


def test_calibration_is_on_the_mild_seasons_trips(run_trips: Simulate) -> None:
    winter = list_shuttle("1", 360, 2, 40, schedule="winter")
    slow = list_shuttle("1", 360, 1, 40, schedule="summer", variant_code="AC", end_time="9:00")
    context = run_trips([*winter, slow[0] | {"distance_km": 24.0}])
    assert read(context, "fast-12m-100", "energy_kwh") == {"1": pytest.approx(48)}


def test_a_large_route_group_is_cut_between_its_blocks(run_trips: Simulate) -> None:
    trips = [
        trip
        for block in range(120)
        for route, first_min in ((block, 300), (block + 1, 660))
        for trip in list_shuttle(f"{route:03}", first_min, 12, 30, block_id=str(block))
    ]
    context = run_trips(trips, "simulator.interline=true")
    assert context.read("from int_pool_trip")["pool_id"].n_unique() == 2
    check = context.read("from rpt_fleet_check").row(0, named=True)
    assert check["diesel_buses"] == check["peak_blocks"] == check["peak_trips"] == 120


def test_an_unserved_route_is_reported_and_bars_its_cluster(run_trips: Simulate) -> None:
    trips = [
        *list_shuttle("short", 360, 4, 40),
        *list_shuttle("long", 360, 1, 40, variant_code="AC", distance_km=60.0, end_time="8:00"),
    ]
    context = run_trips(trips)
    assert read(context, "fast-12m-100", "dsr") == {"short": 1, "long": 0}
    assert read(context, "fast-12m-100")["long"] is None
    unserved = context.read("from fct_unserved_route")
    assert set(unserved["route_id"]) == {"long"} and unserved.height == 2 * 3
    assert (unserved["needed_kwh"] > unserved["usable_kwh"]).all()
    cluster = context.read("from fct_cluster_simulation where version_id = 'fast-12m-100'")
    assert cluster["diesel_buses", "buses", "dsr"].unique().rows() == [(2, None, 0)]
    assert "range" in context.assumptions()["topic"]


def test_a_fleet_far_above_the_timetables_peak_is_flagged(run_trips: Simulate) -> None:
    context = run_trips([*list_shuttle("1", 360, 2, 40), *list_shuttle("2", 900, 2, 40)])
    (detail,) = context.assumptions().filter(topic="fleet size")["detail"]
    assert detail.startswith("2 buses") and "far too many" in detail


def test_small_clusters_are_merged(run_trips: Simulate) -> None:
    # One fast bus stands in for each diesel bus. Of overnight buses it takes 1, 2 and 3 in winter.
    trips = [
        *list_shuttle("a", 360, 2, 40),
        *list_shuttle("a", 365, 2, 40),
        *list_shuttle("b", 360, 6, 40),
        *list_shuttle("c", 360, 8, 40),
    ]
    context = run_trips(trips, "clusters.min_buses=0")
    assert context.read("from dim_route")["cluster"].to_list() == [1, 6, 8]
    for min_buses, clusters in ((2, [1, 6, 6]), (3, [1, 1, 1])):
        redo(context, f"clusters.min_buses={min_buses}")
        assert context.read("from dim_route")["cluster"].to_list() == clusters


def test_fast_charging_is_limited_to_the_named_terminals(run_trips: Simulate) -> None:
    context = run_trips(list_shuttle("1", 360, 12, 45), 'charging.fast_terminals=["Stop B"]')
    assert set(context.read("from fct_recharge")["stop_id"]) == {"B"}
    assert read(context, "fast-12m-100") == {"1": 1}
    ratio = context.read("from fct_charger_ratio where version_id = 'fast-12m-100'")
    assert ratio["chargers", "buses"].row(0) == (2, 1)  # one at B and one at the depot

    redo(context, "charging.fast_terminals=[]")
    assert read(context, "fast-12m-100") == read(context, "overnight-12m-100") == {"1": 3}
    with pytest.raises(InputError, match=r"'stop b', but no trip .* Did you mean 'Stop B'"):
        redo(context, 'charging.fast_terminals=["stop b"]')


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
    context = run_trips(list_shuttle("1", 360, 1, 40))
    context.write(table, context.read(f"from {table}").with_columns(change))
    with pytest.raises(CheckFailedError, match=check):
        context.build()
