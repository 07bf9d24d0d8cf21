import csv
import datetime as dt

import pytest

import transit_dw
from tests.feeds.feeds import assert_every_row_is_accounted_for, make_study
from transit_dw.sources.files import open_source
from transit_dw.sources.gtfs import read_gtfs
from transit_dw.sources.seasons import match_seasons
from transit_dw.warehouse.audit import audit_run

FEEDS = [
    "amazon-shuttle", "atb-region-nord", "barrie", "cairns", "cdmx", "google-sample", "nairobi",
    "seattle-area", "stlouis", "vilnius",
]  # fmt: skip
# The default study with a small tree and catalogue.
QUICK = [
    *("horizon.stages=2", "emissions.cap_start_year=2031", "emissions.zero_year=2036"),
    *(f"buses.{length_m}=none" for length_m in (8, 10, 18)),
    *("buses.12.fast_kwh=[280]", "buses.12.overnight_kwh=[]"),
]


def read_on_its_date(real_data, feed, *overrides):
    with (real_data / "gtfs" / "facts.csv").open(encoding="utf-8") as file:
        facts = next(row for row in csv.DictReader(file) if row["feed"] == f"{feed}.zip")
    source = open_source(real_data / "gtfs" / facts["feed"], max_mb=100)
    return read_gtfs(source, make_study(*overrides), dt.date.fromisoformat(facts["date"])), facts


@pytest.mark.parametrize("feed", FEEDS)
def test_trips_and_distances_match_independent_figures(real_data, feed):
    network, facts = read_on_its_date(real_data, feed, "gtfs.include_trolleybuses=true")
    assert (network.trips.height, network.lost_trips) == (int(facts["bus_trips"]), 0)
    assert network.trips["route_code"].n_unique() == int(facts["routes"])
    assert network.trips["distance_km"].sum() == pytest.approx(float(facts["service_km"]), rel=0.03)
    assert_every_row_is_accounted_for(network.ledger)


def test_trolleybuses_are_left_out_by_default(real_data):
    network, facts = read_on_its_date(real_data, "vilnius")
    assert network.trips.height == int(facts["bus_trips"]) - int(facts["of_which_trolleybus"])


@pytest.mark.parametrize("feed", ["atb-region-nord", "barrie", "cairns", "stlouis"])
def test_the_years_distance_is_that_of_a_week_read_day_by_day(real_data, feed):
    source, study = open_source(real_data / "gtfs" / f"{feed}.zip", max_mb=100), make_study()
    seasons = match_seasons(read_gtfs(source, study), study)
    (first,) = seasons["service_date"].unique()
    week = (read_gtfs(source, study, first + dt.timedelta(days)) for days in range(7))
    week_km = [network.trips["distance_km"].sum() for network in week]
    assert seasons["days"].sum() * week_km[0] == pytest.approx(sum(week_km) * 365 / 7, rel=0.025)


@pytest.mark.parametrize("feed", FEEDS)
def test_every_feed_reaches_an_audited_plan(real_data, tmp_path, feed):
    db = tmp_path / "feed.duckdb"
    [run_id] = transit_dw.run(real_data / "gtfs" / f"{feed}.zip", overrides=QUICK, db=db)
    with transit_dw.connect(db) as connection:
        assert audit_run(connection, run_id) == []
        plan = "select status, scenarios, expected_cost_usd >= lower_bound_usd from fct_run"
        assert connection.sql(plan).fetchall() == [("solved", 4, True)]
        last_year = "select max(emissions_t) from fct_year where year = 2036"
        assert connection.sql(last_year).fetchall() == [(0,)]
        days = connection.sql("select season, days from dim_season order by all").fetchall()
        paid = "select distinct season, days from fct_bus_service order by all"
        assert connection.sql(paid).fetchall() == days
