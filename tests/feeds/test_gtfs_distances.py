import itertools

import numpy as np
import pytest

from tests.feeds.feeds import (
    PLACES,
    STOP_TIMES,
    TRIPS,
    assumed,
    calls,
    list_issues,
    read,
    shapes,
    stops,
    table,
)
from transit_dw.sources.gtfs.matching import match_stops

A, B, C, D = PLACES.values()
SQUARE = [A, B, C, D, A]


def drive(names, points, places=PLACES, stop_traveled=None, shape_traveled=None):
    return read(
        trips=table(TRIPS, "r,week,t,s,"),
        stops=stops(places),
        stop_times=table(STOP_TIMES, calls("t", names, traveled=stop_traveled)),
        shapes=shapes(points, shape_traveled) if points else None,
    )


def assert_steps(network, expected_m):
    steps_m = network.stop_sequences["distance_m"].drop_nulls().to_list()
    assert steps_m == pytest.approx(expected_m, abs=2)
    assert network.trips["distance_km"][0] == pytest.approx(sum(expected_m) / 1000, abs=0.004)


CASES = {
    "corner": ("AC", [A, B, C], [2000]),
    "loop": ("ACA", SQUARE, [2000, 2000]),
    "loop with no stop on the way": ("AA", SQUARE, [4000]),
    "twice round": ("ACACA", SQUARE + SQUARE, [2000] * 4),
    "spur": ("ABCBD", [A, B, C, B, A, D], [1000, 1000, 1000, 2000]),
    "spur with no stop": ("AD", [A, B, A, D], [3000]),
    "crossing": ("AXBDXC", [A, C, B, D, (500, 500), C], [707, 1707, 1414, 707, 707]),
    "repeated points": ("AC", [A, A, B, B, B, C, C], [2000]),
    "much longer shape": ("BC", [(-9000, 0), B, C, (1000, 9000)], [1000]),
    "outward half of a round trip": ("AB", [A, B, C, B, A], [1000]),
    "return half of a round trip": ("BA", [A, B, C, B, A], [1000]),
    "shape that stops short": ("ABCD", [A, B, C], [1000, 1000, 1000]),
    "branch off the shape": ("AEFBCD", [A, B, C, D], [500, 100, 1030, 1000, 1000]),
    "one misplaced stop": ("ABYCD", [A, B, C, D], [1000, 500, 500, 1000]),
}


@pytest.mark.parametrize(("names", "points", "expected_m"), CASES.values(), ids=CASES)
def test_distances_follow_the_shape(names, points, expected_m):
    network = drive(
        names,
        points,
        PLACES | {"X": (500, 500), "Y": (9000, 500), "E": (0, -500), "F": (100, -500)},
    )
    assert_steps(network, expected_m)
    assert not assumed(network, "distances")


def test_a_stop_nearer_the_return_lane_stays_on_the_way_out():
    points = [A, (3000, 0), (3000, 10), (0, 10)]
    assert_steps(drive("AB", points, {"A": A, "B": (1000, 8)}), [1000])


def test_patterns_on_one_shape_are_variants_with_their_own_lengths():
    network = read(
        trips=table(TRIPS, *(f"r,week,{trip},s," for trip in "tuv"), "r,week,w,,"),
        stop_times=table(STOP_TIMES, *map(calls, "tuvw", ["AD", "BD", "AD", "AD"])),
        shapes=shapes(SQUARE),
    )
    assert network.trips["variant_code"].to_list() == ["r:1", "r:2", "r:1", "r:3"]
    assert network.trips["distance_km"].to_list() == pytest.approx([3, 2, 3, 1], abs=0.002)
    assert assumed(network, "distances").startswith("1 of 4 trips have no usable shape")


@pytest.mark.parametrize("unit_m", [1, 1000, 1609.344, 0.3048, 7])
def test_shape_dist_traveled_in_any_unit_settles_which_pass_is_meant(unit_m):
    points = [A, B, C, D, A, B, (2000, 0)]
    traveled = [n * 1000 / unit_m for n in range(7)]
    assert_steps(drive("AB", points, PLACES, [0, traveled[5]], traveled), [5000])


def test_shape_dist_traveled_is_ignored_where_the_two_files_disagree():
    assert_steps(drive("ABC", [A, B, C], PLACES, [0, 1, 2], [0, 1000, 2000]), [1000, 1000])


@pytest.mark.parametrize(
    ("unit", "unit_m"), [("metres", 1), ("kilometres", 1000), ("miles", 1609.344), ("feet", 0.3048)]
)
def test_without_shapes_the_unit_of_shape_dist_traveled_is_found(unit, unit_m):
    network = drive("ABC", None, PLACES, [0, 1100 / unit_m, 2400 / unit_m])
    assert_steps(network, [1100, 1300])
    assert assumed(network, "distances").endswith(f"in {unit}.")


def test_an_unknown_unit_gives_straight_lines():
    assert_steps(drive("ABC", None, PLACES, [0, 50, 100]), [1000, 1000])


@pytest.mark.parametrize(
    ("names", "points", "expected_m", "action"),
    [
        ("AC", [C, B, A], [2000], "repaired"),
        ("AN", [B, A], [150], "repaired"),
        ("AC", [(5000, 0), (9000, 0)], [1414], "assumed"),
        ("AC", [A], [1414], "assumed"),
        ("AC", None, [1414], "assumed"),
    ],
)
def test_a_shape_that_does_not_fit_is_reported(names, points, expected_m, action):
    network = drive(names, points, PLACES | {"N": (150, 0)})
    assert_steps(network, expected_m)
    assert list_issues(network) == [("trips.txt", 2, "unusable_shape", action)]


def test_a_trip_may_cross_the_date_line():
    network = read(
        trips=table(TRIPS, "r,week,t,s,"),
        stops=table("stop_id,stop_lat,stop_lon", "A,-16.8,179.99", "B,-16.8,-179.99"),
        stop_times=table(STOP_TIMES, calls("t", "AB")),
        shapes=table(
            "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence",
            "s,-16.8,179.9,1",
            "s,-16.8,-179.9,2",
        ),
    )
    assert_steps(network, [2129])
    assert not list_issues(network)


@pytest.mark.parametrize("seed", range(20))
def test_stops_placed_on_a_tangled_shape_are_found_again(seed):
    rng = np.random.default_rng(seed)
    points_m = rng.uniform(0, 3000, (25, 2))
    lengths_m = [np.linalg.norm(b - a) for a, b in itertools.pairwise(points_m)]
    along_m = np.cumsum([0, *lengths_m])
    true_m = np.sort(np.concatenate([along_m[[0, -1]], rng.uniform(0, along_m[-1], 60)]))
    stops_m = np.column_stack([np.interp(true_m, along_m, axis) for axis in points_m.T])
    position_m, offset_m = match_stops(stops_m, points_m, along_m)
    assert position_m == pytest.approx(true_m, abs=1e-6)
    assert offset_m.max() < 1e-6
