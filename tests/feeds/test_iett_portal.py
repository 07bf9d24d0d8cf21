"""The portal's real stops and routes, with trips of our own in the portal's layout."""

import re

import polars as pl
import pytest

from tests.feeds.feeds import (
    STOP_TIMES,
    TRIPS,
    assumed,
    calls,
    make_files,
    read,
    read_files,
    table,
    zip_files,
)
from transit_dw.errors import InputError

ENCODINGS = {2022: "utf-16", 2024: "latin-1", 2026: "utf-8-sig"}
CALENDAR = table(
    "service_id;service_name;monday;tuesday;wednesday;thursday;friday;saturday;sunday;start_date;end_date",
    "0;WEEKDAYS;1;1;1;1;1;0;0;20260316;20261231",
)


def list_ids(path, year):
    return re.findall(r'^"?(\d+)[,;]', path.read_bytes().decode(ENCODINGS[year]), re.MULTILINE)


@pytest.mark.parametrize(
    ("year", "stop_count", "route_count", "unplaced"),
    [(2022, 14_105, 7_093, 0), (2024, 14_848, 8_046, 0), (2026, 15_390, 9_274, 3)],
)
def test_each_vintage_loads(real_data, year, stop_count, route_count, unplaced):
    folder = real_data / "iett-raw" / f"portal-{year}"
    stop_ids, route_ids = (list_ids(folder / name, year) for name in ("stops.csv", "routes.csv"))
    assert (len(stop_ids), len(route_ids)) == (stop_count, route_count)
    # Every route has a trip, and every stop is called at.
    trips = [f"{number};{route};0;;0" for number, route in enumerate(route_ids)]
    stop_times = [
        f"{number},{stop_ids[(3 * number + order) % stop_count]},{order},{time},{time}"
        for number in range(route_count)
        for order, time in enumerate(["06:00:00", "", "", "", "12:00:00"])
    ]
    files = {
        "calendar.csv": CALENDAR,
        "trips.csv": table("trip_id;route_id;service_id;trip_headsign;direction_id", *trips),
        "stop_times.csv": table(
            "trip_id,stop_id,stop_sequence,arrival_time,departure_time", *stop_times
        ),
    }
    files = {name: text.encode() for name, text in files.items()}
    network = read_files(
        files | {name: (folder / name).read_bytes() for name in ("stops.csv", "routes.csv")}
    )

    stops = network.stop_sequences.unique("stop_code")
    assert (network.trips.height, network.lost_trips) == (route_count, 0)
    assert stops.height == stop_count - unplaced
    assert stops["latitude"].is_between(40.7, 41.7).all()
    assert stops["longitude"].is_between(27.9, 30.0).all()
    first = stops.filter(stop_code="292235").row(0, named=True)
    assert first["stop_name"] == "RIFAT ILGAZ CADDESİ"
    assert (first["latitude"], first["longitude"]) == pytest.approx((41.01917, 28.684353))
    names = pl.concat([stops["stop_name"], network.trips["route_name"]]).str.join().item()
    letters = {letter for letter in names.upper() if letter.isalpha() and not letter.isascii()}
    assert set("ÇĞİÖŞÜ") <= letters <= set("ÇĞİÖŞÜÂÎÛ")
    line = network.trips.filter(route_code="1")
    assert line["route_name"].unique().to_list() == ["1 KİRAZLITEPE - KADIKÖY"]
    assert {"1_D_D0:1", "1_G_D0:1"} <= set(line["variant_code"])


def make_cut_feed(rows):
    """The stop times of `t` lie past the limit, behind those of a tram."""
    head = STOP_TIMES + "\n" + calls("u") + "\n" + "tram,,,A,1,\n" * (rows - 3)
    files = make_files(
        routes=table("route_id,route_type", "r,3", "rail,0"),
        trips=table(TRIPS, "r,week,t,,", "r,week,u,,", "rail,week,tram,,"),
        stop_times=None,
    )
    return files | {"stop_times.csv": head.encode()}, (head + calls("t")).encode()


@pytest.mark.parametrize("rows", [1_048_575, 65_535])
def test_a_cut_file_is_refused_and_the_whole_one_named(rows):
    with pytest.raises(
        InputError, match=rf"stop_times.csv ends after {rows:,} rows.*stop_times.zip"
    ):
        read_files(make_cut_feed(rows)[0])


def test_the_zip_replaces_a_cut_or_absent_file():
    files, whole = make_cut_feed(65_535)
    files["stop_times.zip"] = zip_files({"stop_times.txt": whole})
    network = read_files(files)
    assert network.trips["trip_id"].to_list() == ["t", "u"]
    assert "stop_times.zip, was read in its place" in assumed(network, "stop times")
    del files["stop_times.csv"]
    assert read_files(files).trips.height == 2


def test_a_whole_file_of_just_that_length_is_read():
    network = read(stop_times=table(STOP_TIMES, calls("t")) + "old,,,A,1,\n" * 65_532)
    assert network.trips.height == 1
