"""Feeds, services and heights through the load stage."""

import datetime as dt

import numpy as np
import pytest

from tests.feeds.feeds import (
    STOP_TIMES,
    TRIPS,
    calls,
    make_files,
    make_study,
    stops,
    table,
    zip_files,
)
from tests.feeds.iett_replay import make_replay
from tests.feeds.loopback import Response, in_turn
from transit_dw.errors import InputError
from transit_dw.pipeline import load
from transit_dw.sources.recognition import read_source


@pytest.fixture
def load_feed(make_context, tmp_path):
    def run(*overrides, elevation=None, **changes):
        (tmp_path / "feed.zip").write_bytes(zip_files(make_files(**changes)))
        source = str(tmp_path / "feed.zip")
        context = make_context(make_study(*overrides), source=source, elevation=elevation)
        load.run(context)
        return context

    return run


@pytest.mark.parametrize("form", ["folder", "nested folder", "zip", "nested zip", "url"])
def test_a_feed_in_any_wrapping(form, serve, tmp_path):
    files, source = make_files(), tmp_path / "feed"
    prefix = "export/google_transit/" if form.startswith("nested") else ""
    if form.endswith("folder"):
        (source / prefix).mkdir(parents=True)
        for name, content in files.items():
            (source / prefix / name).write_bytes(content)
    elif form.endswith("zip"):
        source.write_bytes(zip_files(files, prefix))
    else:
        source = serve(in_turn(Response(zip_files(files)))) + "/latest?key=secret"
    network = read_source(str(source), make_study(), None, tmp_path / "cache", lambda _: None)
    assert (network.kind, network.trips["trip_id"].to_list()) == ("gtfs", ["t"])
    assert "secret" not in network.name


def test_losing_too_many_trips_stops_the_run(load_feed):
    with pytest.raises(InputError, match=r"(?s)1 of 2 trips.*fewer than two usable stop times"):
        load_feed(trips=table(TRIPS, "r,week,t,,", "r,week,u,,"))


def test_a_spike_and_a_void_in_a_raster_do_not_become_grades(load_feed, tmp_path):
    # Level ground at 100 m, with a tower under stop C and a hole under stop E.
    grid = np.full((1201, 1201), 100, dtype=">i2")
    places = {name: (0, 463.3 * n) for n, name in enumerate("ABCDEFG")}  # five pixels apart
    grid[589:592], grid[579:582] = 400, -32768
    grid.tofile(tmp_path / "N50E010.hgt")
    context = load_feed(
        elevation=str(tmp_path / "N50E010.hgt"),
        stops=stops(places, latitude=50.5, longitude=10.5),
        stop_times=table(STOP_TIMES, calls("t", "ABCDEFG")),
    )
    assert context.read("select rise_m from fct_segment")["rise_m"].to_list() == [0] * 6
    issues = context.read("select line, rule from fct_data_issue order by line")
    assert issues.rows() == [(4, "elevation_spike"), (6, "elevation_void")]


def test_a_day_of_iett_is_loaded(make_context, serve):
    study = make_study(
        f"iett.service_url={serve(make_replay())}", "network.max_lost_trip_share=0.2"
    )
    context = make_context(study, source="iett", date=dt.date(2024, 6, 3))
    load.run(context)
    trips = context.read("select route_id, depot, count(*) from fct_trip group by all order by all")
    assert trips.rows() == [("1", "GÜNEY", 3), ("Ş2", "KUZEY", 2)]
