import pytest

from tests.feeds.feeds import (
    PLACES,
    STOP_TIMES,
    TRIPS,
    assumed,
    calls,
    list_issues,
    make_study,
    place,
    read,
    stops,
    table,
)
from transit_dw.errors import InputError
from transit_dw.sources.fleet import assign_buses

FREQUENCIES = "trip_id,start_time,end_time,headway_secs"
EIGHT_S = 8 * 3600


def with_second_trip(stop_times, **changes):
    """Beside the sound trip `t`, which drives 2 km in 10 minutes."""
    trips = table(TRIPS, "r,week,t,,", "r,week,u,,")
    return read(trips=trips, stop_times=table(STOP_TIMES, calls("t"), stop_times), **changes)


def modes(*types):
    return {
        "routes": table("route_id,route_type", *(f"r{kind},{kind}" for kind in types)),
        "trips": table(TRIPS, *(f"r{kind},week,{kind},," for kind in types)),
        "stop_times": table(STOP_TIMES, *(calls(kind) for kind in types)),
    }


def test_a_name_that_two_routes_share_is_pointed_out():
    files = modes(3, 700, 701)
    files["routes"] = table(
        "route_id,route_short_name,route_type", "r3,1,3", "r700,1,700", "r701,2,701"
    )
    network = read('gtfs.routes=["1"]', **files)
    assign_buses(network, make_study('network.routes_by_length={18=["1"]}').network, [12, 18])
    assert assumed(network, "routes").count("stands for 2 routes (r3, r700)") == 2


def test_a_plain_trip():
    network = read(trips=table(TRIPS, "r,week,t,,b7"))
    trip = network.trips.row(0, named=True)
    assert (trip["start_s"], trip["end_s"], trip["block_id"]) == (EIGHT_S, EIGHT_S + 600, "b7")
    assert trip["distance_km"] == pytest.approx(2, abs=1e-3)
    assert network.stop_sequences["stop_code"].to_list() == ["A", "B", "C"]
    assert network.stop_sequences["running_time_s"].to_list() == [None, 300, 300]
    assert (network.lost_trips, list_issues(network)) == (0, [])


@pytest.mark.parametrize(
    ("next_time", "end_s"), [("8:04:00", 240), ("8:30:00", 600), ("8:00:10", 600)]
)
def test_an_estimated_end_gives_way_to_the_blocks_next_trip(next_time, end_s):
    network = read(
        trips=table(TRIPS, "r,week,t,,", "r,week,u,,b", "r,week,v,,b"),
        stop_times=table(
            STOP_TIMES,
            calls("t"),
            calls("u", times=["8:00:00", "", ""]),
            calls("v", "CBA", times=[next_time, "", ""]),
        ),
    )
    assert network.trips.filter(trip_id="u")["end_s"].item() == EIGHT_S + end_s


def test_a_trip_runs_from_its_first_departure_to_its_last_arrival_in_sequence_order():
    rows = table(STOP_TIMES, "t,8:20:00,8:40:00,C,10,", "t,7:50:00,8:00:00,A,0,", "t,,,B,9,")
    network = read(stop_times=rows)
    assert network.trips.select("start_s", "end_s").row(0) == (EIGHT_S, EIGHT_S + 1200)
    assert network.stop_sequences["running_time_s"].to_list() == [None, 600, 600]


@pytest.mark.parametrize(
    ("times", "start_s", "end_s", "rule"),
    [
        (["25:00:00", "25:05:00", "25:20:00"], 90_000, 91_200, None),
        (["23:55:00", "00:00:00", "00:15:00"], 86_100, 87_300, "past_midnight"),
        (["9:00:00", "soon", "9:20:00"], 32_400, 33_600, "unreadable_time"),
        (["9:00:00", "", ""], 32_400, 33_000, "estimated_times"),
        (["", "", "9:00:00"], 31_800, 32_400, "estimated_times"),
        (["9:00:00", "9:05:00", ""], 32_400, 33_000, "estimated_times"),
        (["9:00:00", "9:00:00", "9:00:00"], 32_400, 33_000, "estimated_times"),
        (["9:00:00", "8:55:00", "8:50:00"], 32_400, 33_000, "estimated_times"),
        (["9:00:00", "9:00:01", "9:00:02"], 32_400, 33_000, "estimated_times"),
    ],
)
def test_odd_times(times, start_s, end_s, rule):
    network = with_second_trip(calls("u", times=times))
    trip = network.trips.filter(trip_id="u").select("start_s", "end_s").row(0)
    assert trip == pytest.approx((start_s, end_s), abs=1)
    assert [issue[2] for issue in list_issues(network)] == [rule] * bool(rule)


def test_stops_in_the_same_minute_share_its_time():
    times = ["8:00:00", "8:00:00", "8:04:00", "8:04:00"]
    network = read(stop_times=table(STOP_TIMES, calls("t", "ABCD", times)))
    running_s = network.stop_sequences["running_time_s"].drop_nulls()
    assert running_s.to_list() == pytest.approx([80, 80, 80], abs=0.1)


@pytest.mark.parametrize(
    ("stop_times", "rule"),
    [
        ("", "too_few_stops"),
        (calls("u", "A"), "too_few_stops"),
        (calls("u", "AA"), "zero_length"),
        (calls("u", times=["", "", ""]), "no_times"),
        (calls("u", "AXB"), "misplaced_stop"),
    ],
)
def test_an_undrivable_trip_is_lost(stop_times, rule):
    network = with_second_trip(stop_times, stops=stops(PLACES | {"X": (0, 900_000)}))
    assert (network.trips["trip_id"].to_list(), network.lost_trips) == (["t"], 1)
    assert list_issues(network) == [("trips.txt", 3, rule, "left_out")]


def test_a_feed_with_no_drivable_trip_says_why():
    with pytest.raises(InputError, match=r"no usable bus trip.*trips.txt, line 2.*no time"):
        read(stop_times=table(STOP_TIMES, calls("t", times=["", "", ""])))


def test_rows_that_refer_to_nothing_or_repeat_are_left_out():
    network = read(
        trips=table(TRIPS, "r,week,t,,", "r,week,t,,", "gone,week,v,,"),
        stop_times=table(STOP_TIMES, calls("t", "AZC"), "t,8:10:00,8:10:00,C,3,", "w,,,A,1,"),
    )
    assert {issue[:3] for issue in list_issues(network)} == {
        ("trips.txt", 3, "duplicate_id"),
        ("trips.txt", 4, "unknown_route"),
        ("stop_times.txt", 3, "unusable_stop"),
        ("stop_times.txt", 5, "duplicate_sequence"),
        ("stop_times.txt", 6, "unknown_trip"),
    }
    assert network.stop_sequences["stop_code"].to_list() == ["A", "C"]
    assert network.lost_trips == 1


def test_a_stop_without_a_place_takes_its_stations_or_is_skipped():
    rows = ("A,,,S", "B,0,0,", f"C,{place(0, 700)},", f"S,{place(0, 0)},")
    network = read(stops=table("stop_id,stop_lat,stop_lon,parent_station", *rows))
    assert network.trips["distance_km"][0] == pytest.approx(0.7, abs=1e-3)
    assert "1 stop" in assumed(network, "stops")


def test_on_demand_trips_are_filtered_not_lost():
    header = STOP_TIMES + ",start_pickup_drop_off_window"
    rows = table(header, *(f"{row}," for row in calls("t").split()), "u,,,,1,,8:00", "u,,,,2,,8:00")
    network = read(trips=table(TRIPS, "r,week,t,,", "r,week,u,,"), stop_times=rows)
    assert (network.trips.height, network.lost_trips, list_issues(network)) == (1, 0, [])
    assert assumed(network, "on-demand service").startswith("1 on-demand")


def test_frequencies_are_expanded_up_to_but_not_including_their_end():
    network = read(
        trips=table(TRIPS, "r,week,t,,b"),
        frequencies=table(FREQUENCIES, "t,6:00:00,7:00:00,1800", "t,23:30:00,00:10:00,1800"),
    )
    assert network.trips.select("trip_id", "start_s", "end_s", "block_id").rows() == [
        ("t@06:00:00", 21_600, 22_200, None),
        ("t@06:30:00", 23_400, 24_000, None),
        ("t@23:30:00", 84_600, 85_200, None),
        ("t@24:00:00", 86_400, 87_000, None),
    ]


@pytest.mark.parametrize("headway", ["1000.0", '"1,000"', "1.000", "1 000", "\uff11000"])
def test_a_headway_as_spreadsheets_write_it(headway):
    assert read(frequencies=table(FREQUENCIES, f"t,6:00,7:00,{headway}")).trips.height == 4


def test_overlapping_periods_give_each_departure_once():
    network = read(frequencies=table(FREQUENCIES, "t,6:00,7:01,1800", "t,7:00,8:00,1800"))
    assert (network.trips.height, network.lost_trips) == (4, 0)
    assert list_issues(network) == [("frequencies.txt", 3, "overlapping_frequencies", "repaired")]


@pytest.mark.parametrize("row", ["t,7:00,8:00,0", "t,7:00,8:00,", "t,8:00,7:00,600", "t,,8:00,600"])
def test_an_unusable_period_counts_as_lost_trips(row):
    network = read(frequencies=table(FREQUENCIES, "t,6:00,7:00,600", row))
    assert (network.trips.height, network.lost_trips) == (6, 6)


def test_too_many_departures_are_refused_before_they_are_made():
    with pytest.raises(InputError, match=r"5,760,000 bus trips.*network.max_trips"):
        read(frequencies=table(FREQUENCIES, *["t,0:00,160:00,1"] * 10))


def test_only_buses_are_planned_and_trolleybuses_on_request():
    files = modes(0, 2, 3, 4, 11, 199, 200, 299, 300, 700, 799, 800, 900)
    network = read(**files)
    assert network.trips["trip_id"].to_list() == ["3", "200", "299", "700", "799"]
    assert assumed(network, "trolleybuses").startswith("2 trolleybus trips on 2 routes")
    assert read("gtfs.include_trolleybuses=true", **files).trips.height == 7


@pytest.mark.parametrize(
    ("types", "message"), [((0, 4), "no bus route.*types: 0, 4"), ((11,), "include_trolleybuses")]
)
def test_a_feed_without_buses_is_refused(types, message):
    with pytest.raises(InputError, match=message):
        read(**modes(*types))


def test_an_unreadable_route_type_is_a_bus_only_among_buses():
    assert read(**modes(3, "x")).trips.height == 2
    mixed = read(**modes(3, "x", 0))
    assert (mixed.trips.height, mixed.lost_trips) == (1, 1)


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ('gtfs.agencies=["County Lines"]', ["c"]),
        ('gtfs.agencies=["city"]', ["a", "b"]),
        ('gtfs.routes=[10, "c"]', ["a", "c"]),
        ('gtfs.exclude_routes=["20"]', ["a", "c"]),
    ],
)
def test_filters_take_ids_or_names(setting, expected):
    network = read(
        setting,
        agency=table("agency_id,agency_name", "city,City Buses", "county,County Lines"),
        routes=table(
            "route_id,agency_id,route_short_name,route_type",
            "a,city,10,3",
            "b,city,20,3",
            "c,county,30,3",
        ),
        trips=table(TRIPS, *(f"{name},week,{name},," for name in "abc")),
        stop_times=table(STOP_TIMES, *map(calls, "abc")),
    )
    assert (network.trips["route_code"].to_list(), network.lost_trips) == (expected, 0)


def test_a_filter_that_matches_nothing_suggests_the_near_name():
    with pytest.raises(InputError, match=r"gtfs.agencies.*'City Busses'.*'City Buses'"):
        read('gtfs.agencies=["City Busses"]')
