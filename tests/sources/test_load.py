# ruff: noqa: RUF001
"""The load stage, from files to the tables that users query."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import polars as pl
import pytest

from tests.sources.samples import STOPS, TABLES, TRIPS, VEHICLES, list_issues, write_tables
from transit_dw.errors import InputError
from transit_dw.pipeline import load as stage
from transit_dw.pipeline.context import Context
from transit_dw.study import load_study
from transit_dw.warehouse.database import CheckFailedError

Load = Callable[..., Context]
LENIENT = "network.max_lost_trip_share=0.9"
METRES_PER_DEGREE = 6_371_008.8 * math.pi / 180


@pytest.fixture
def load(make_context: Callable[..., Context], tmp_path: Path) -> Load:
    def run(
        *keys: str, source: Path | None = None, study: str = "default", **tables: Any
    ) -> Context:
        source = source or write_tables(tmp_path / "city", **tables)
        context = make_context(load_study(study, overrides=keys), source=str(source))
        stage.run(context)
        return context

    return run


def read_issues(context: Context, table: str) -> list[tuple[Any, ...]]:
    return list_issues(context.read("from fct_data_issue where source_file = ?", [f"{table}.csv"]))


def read_counts(context: Context, table: str) -> tuple[int, ...]:
    """Rows read, used, filtered and left out."""
    query = "select columns('rows_.*') from dim_source_file where source_file = ?"
    return context.read(query, [f"{table}.csv"]).row(0)


def read_assumed(context: Context) -> str:
    return "\n".join(context.assumptions()["detail"])


def make_meridian(**profiles: list[float | str]) -> dict[str, str]:
    """A trip for each profile, with stops 100 m apart."""
    stops = "variant_code,stop_order,stop_code,latitude,longitude,elevation_m\n"
    trips = "trip_id,route_code,variant_code,start_time\n"
    for name, elevations in profiles.items():
        trips += f"{name},1,{name},06:00\n"
        for order, elevation in enumerate(elevations):
            stops += (
                f"{name},{order},{order},{41 + order * 100 / METRES_PER_DEGREE},29,{elevation}\n"
            )
    return {"trips": trips, "stop_sequences": stops}


def test_the_sample_becomes_trips_segments_and_a_fleet(load: Load) -> None:
    context = load()
    assert context.read("from fct_trip where trip_id = '005'").rows() == [
        ("weekday", "005", "09", "009", 10, "Doğu", 90_600, 90_960, 2.25, None)
    ]
    segments = context.read("from fct_segment where variant_id = '7Ş-out'")
    assert segments["distance_m"].to_list() == pytest.approx([3500 / 3, 7000 / 3])
    assert segments["rise_m"].to_list() == [22, -11.5]
    assert segments["grade"][0] == pytest.approx(22 * 3 / 3500)
    assert context.read("from int_terminal")["stop_id"].to_list() == ["01", "03", "04"]
    assert context.read("from dim_vehicle").rows() == [
        (10, "diesel", 2018, "Doğu", 3),
        (12, "battery", 2023, "Çınar Garajı", 1),
        (12, "diesel", 2015, "Çınar Garajı", 1),
    ]
    assert context.read("from fct_data_issue").is_empty()
    assert set(context.read("from dim_season")["schedule"]) == {"weekday"}


def test_without_distances_or_elevations_the_assumptions_are_stated(load: Load) -> None:
    trips = TRIPS.replace(",3.5,", ",,").replace(",2.25,", ",,")
    stops = re.sub(r",[\w.]+\n", "\n", STOPS)
    context = load(trips=trips, stop_sequences=stops, vehicles=None, study="istanbul")
    north = math.radians(41.000125)
    cosine = math.sin(north) ** 2 + math.cos(north) ** 2 * math.cos(math.radians(0.025))
    distance_km = math.degrees(math.acos(cosine)) * METRES_PER_DEGREE / 1000
    trip = context.read("from fct_trip where trip_id = '004'").row(0, named=True)
    assert trip["distance_km"] == pytest.approx(distance_km, abs=1e-5)
    assert trip["end_s"] - trip["start_s"] == round(distance_km / 25 * 3600)
    assert set(context.read("from fct_segment")["rise_m"]) == {0}
    assert context.read("from dim_vehicle").is_empty()
    for statement in ("flat ground everywhere", "straight lines between stops for 5", "25 km/h"):
        assert statement in read_assumed(context)


def test_each_faulty_trip_is_repaired_or_left_out_with_its_line(load: Load) -> None:
    faults = {
        "001,7Ş,7Ş-out,06:00,06:10,3.5": ("duplicate_trip", "left_out"),
        "001,7Ş,7Ş-out,09:00,09:10,3.5": ("reused_trip_id", "repaired"),
        "10,7Ş,7Ş-out,noon,12:10,3.5": ("unreadable_start_time", "left_out"),
        "11,,7Ş-out,12:00,12:10,3.5": ("empty_cell", "left_out"),
        "12,7Ş,nowhere,12:00,12:10,3.5": ("no_stops", "left_out"),
        "13,7Ş,7Ş-out,23:55,00:05,3.5": ("past_midnight_end_time", "repaired"),
        "14,7Ş,7Ş-out,12:00,11:50,3.5": ("implausible_end_time", "repaired"),
        "15,7Ş,7Ş-out,12:00,,3.5": ("missing_end_time", "assumed"),
        "16,7Ş,7Ş-out,12:00,12:10,3500": ("implausible_distance", "repaired"),
        "17,7Ş,7Ş-out,12:00,12:10,": ("no_distance", "assumed"),
        "18,7Ş,still,12:00,12:10,": ("zero_length", "left_out"),
        "19,7Ş,7Ş-out,12:00,12:10,3,5": ("long_row", "left_out"),
    }
    context = load(
        LENIENT,
        "network.average_speed_km_per_h=21",
        trips=TRIPS + "".join(f"weekday,{row},Doğu,12\n" for row in faults) + "Total,,,,,,44.5,,\n",
        stop_sequences=STOPS + "still,1,05,,41,29,1\nstill,2,06,,41,29,1\n",
    )
    expected = [*faults.values(), ("not_a_trip", "left_out")]
    assert read_issues(context, "trips") == [(n, *fault) for n, fault in enumerate(expected, 7)]
    assert read_counts(context, "trips") == (18, 11, 0, 7)
    repaired = context.read("from fct_trip where route_id = '7Ş' and variant_id = '7Ş-out'")
    assert repaired.height == 8
    assert set(repaired.select("distance_km", pl.col("end_s") - pl.col("start_s")).rows()) == {
        (3.5, 600)
    }
    assert "5 of 16 trips (31.2%) are not in the plan" in read_assumed(context)


def test_each_faulty_stop_or_vehicle_is_repaired_or_left_out(load: Load) -> None:
    extra = [
        "009,2,04,Twice,41.000125,29.025125,60",
        "7Ş-in,4,07,Mistyped,14.000125,29.000125,10",
        "7Ş-in,x,08,No order,41.0,29.0,10",
        "7Ş-in,5,09,Nowhere,0,0,10",
        "7Ş-in,6,04,Another 04,41.000125,29.001125,10",
        "unused,1,01,Not needed,41.000125,29.000125,10.5",
        "torn,1,01,First,41.000125,29.000125,10.5",
        "torn,1,02,Also first,41.010125,29.000125,32.5",
    ]
    context = load(
        LENIENT,
        stop_sequences=STOPS + "\n".join(extra),
        vehicles=VEHICLES + VEHICLES.splitlines()[1],
    )
    assert read_issues(context, "stop_sequences") == [
        (10, "duplicate_stop", "left_out"),
        (11, "stray_stop", "left_out"),
        (12, "unreadable_stop_order", "left_out"),
        (13, "unreadable_position", "left_out"),
        (14, "reused_stop_code", "repaired"),
        (16, "contested_stop_order", "left_out"),
        (17, "contested_stop_order", "left_out"),
    ]
    assert read_counts(context, "stop_sequences") == (16, 9, 1, 6)
    ends = context.read("select last_stop_id from dim_variant order by variant_id").to_series()
    assert ends.to_list() == ["04", "04 (41.000, 29.001)", "03"]
    assert read_issues(context, "vehicles") == [(5, "duplicate_vehicle", "left_out")]
    assert context.read("from dim_vehicle")["buses"].sum() == 5
    assert "6 of 16 in stop_sequences.csv, 1 of 4 in vehicles.csv" in read_assumed(context)


def test_voids_and_spikes_do_not_become_steep_grades(load: Load) -> None:
    context = load(
        **make_meridian(
            hill=[10, 25, 40, 25, 10],
            spike=[10, 12, 75, 16, 18],
            void=[10, -32768, "", 16, ""],
            end=[0, 80, 82, 84, 86],
            cliff=[10, 10, 70, 70, 70],
            flat=["", "", "", "", ""],
        )
    )
    rises = context.read(
        "select variant_id, list(rise_m order by segment_order) from fct_segment group by all"
    )
    assert {name: [round(rise, 3) for rise in row] for name, row in rises.rows()} == {
        "hill": [15, 15, -15, -15],
        "spike": [2, 2, 2, 2],
        "void": [2, 2, 2, 0],
        "end": [0, 2, 2, 2],
        "cliff": [0, 20, 0, 0],
        "flat": [0, 0, 0, 0],
    }
    assert [issue[:2] for issue in read_issues(context, "stop_sequences")] == [
        (9, "elevation_spike"),
        *((line, "elevation_void") for line in (13, 14, 16)),
        (17, "elevation_spike"),
        (24, "steep_grade"),
    ]
    assert "flat ground on 1 of 6 variants" in read_assumed(context)


def test_a_ring_given_by_its_terminal_alone_keeps_its_distance(load: Load) -> None:
    context = load(
        stop_sequences=STOPS.replace(
            "04,Dağ Kapısı,41.000125,29.025125,60", "01,,41.000125,29.000125,10.5"
        )
    )
    assert context.read("from fct_segment where variant_id = '009'")["distance_m"].item() == 2250


def test_zeros_that_a_spreadsheet_dropped_from_one_table_are_restored(load: Load) -> None:
    context = load(trips=TRIPS.replace(",009,", ",9,"))
    assert context.read("from fct_trip where variant_id = '009'").height == 2
    assert read_issues(context, "trips") == [(n, "variant_code", "repaired") for n in (5, 6)]


def test_seasons_take_their_schedules_and_others_are_filtered(load: Load) -> None:
    trips = TRIPS.replace("weekday", "Winter", 2).replace("weekday", "SUMMER", 2)
    context = load(trips=trips)
    seasons = context.read("select season, schedule from dim_season").rows()
    assert seasons == [("winter", "Winter"), ("summer", "SUMMER"), ("mild", "Winter")]
    assert read_counts(context, "trips") == (5, 4, 1, 0)
    assert "no season runs the schedules weekday" in read_assumed(context)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"stop_sequences": None}, "city has no stop_sequences table. It holds trips.csv"),
        ({"trips": TRIPS.partition("\n")[0]}, "a header but no trips"),
        ({"trips": TRIPS.replace(":", "h")}, "line 2: start_time '06h00' is not"),
        ({"trips": TRIPS.replace("06:00", "6 am")}, r"(?s)1 of 5 trips \(20.0%\).*line 2: start_t"),
        ({"trips": TRIPS.replace(",009,", ",10,")}, "line 5: Variant 10 has fewer than two"),
        ({"trips": TRIPS.replace("weekday", "sunday", 1)}, "no schedule 'winter' for the winter"),
        ({"trips": TRIPS.replace("11-14", "solo")}, "line 2: length_group 'solo' is not"),
        ({"trips": TRIPS.replace(",3.5,", ",3500,")}, "line 2: distance_km is 3500.*metres"),
        ({"trips": TRIPS.replace(",3.5,", ",2.17,")}, "line 2: distance_km is 2.17.*miles"),
        ({"stop_sequences": STOPS.replace(",41.0", ",N41.0")}, "8 of 8 rows cannot be used"),
    ],
)
def test_bad_input_stops_with_its_cause(load: Load, tables: dict[str, Any], message: str) -> None:
    with pytest.raises(InputError, match=message):
        load(**tables)


def test_too_many_trips_are_refused(load: Load) -> None:
    with pytest.raises(InputError, match=r"5 trips, and the limit is 4.*network\.max_trips"):
        load("network.max_trips=4")


def test_a_schedule_may_not_lose_all_its_trips(load: Load) -> None:
    trips = TRIPS.replace("weekday", "winter") + "summer,1,7Ş,nowhere,06:00,,,,\n"
    with pytest.raises(InputError, match="leaves the schedule 'summer' with none"):
        load(LENIENT, trips=trips)


@pytest.mark.parametrize(
    ("table", "change", "check"),
    [
        ("raw_file", pl.col("rows_read") + 1, "rows_are_accounted_for"),
        ("raw_trip", pl.col("start_s") - 30_000, "trips_are_sound"),
        ("int_profile", pl.col("distance_m") * 1.01, "segments_add_up"),
    ],
)
def test_each_check_can_fail(load: Load, table: str, change: pl.Expr, check: str) -> None:
    context = load()
    context.write(table, context.read(f"from {table}").with_columns(change))
    with pytest.raises(CheckFailedError, match=check):
        context.build()


def test_a_vehicles_file_and_route_lists_serve_a_gtfs_feed(
    load: Load, real_data: Path, tmp_path: Path
) -> None:
    fleet = tmp_path / "Our fleet.csv"
    fleet.write_text("Count;Length group;Fuel;Routes\n30;40 ft;diesel;\n4;60 ft;electric;400\n")
    context = load(
        f"network.vehicles={fleet}",
        'network.routes_by_depot.North=["8A", "8B"]',
        source=real_data / "gtfs" / "barrie.zip",
    )
    assert context.read("select length_m, technology, buses from dim_vehicle").rows() == [
        (12, "diesel", 30),
        (18, "battery", 4),
    ]
    routes = context.read("select distinct route_id, length_m, depot from fct_trip")
    assert (routes.filter(length_m=18).height, routes.filter(depot="North").height) == (1, 2)


def save_as_turkish_excel(source: Path, folder: Path) -> Path:
    """cp1254, semicolons, CRLF, decimal commas, seconds on times, and length groups as dates."""
    folder.mkdir()
    dates = {"8-9": "8.Eyl", "10-11": "10.Kas", "11-14": "Kas.14", "6.5-8": "6,5-8"}
    numbers = pl.col("^(distance_km|latitude|longitude|elevation_m)$")
    for name in TABLES:
        rows = pl.read_csv(source / f"{name}.csv", infer_schema=False).with_columns(
            numbers.str.strip_suffix(".0").str.replace(".", ",", literal=True),
            pl.col("^start_time$") + ":00",
            pl.col("^length_group$").replace(dates),
        )
        text = rows.write_csv(separator=";", line_terminator="\r\n")
        (folder / f"{name}.csv").write_bytes(text.encode("cp1254"))
    return folder


def test_the_istanbul_day_and_its_turkish_excel_copy(
    load: Load, real_data: Path, tmp_path: Path
) -> None:
    clean = load(source=real_data / "istanbul", study="istanbul")
    trips, routes, variants, service_km = clean.read(
        "select count(*), count(distinct route_id), count(distinct variant_id), sum(distance_km) "
        "from fct_trip"
    ).row(0)
    # Figures from a separate implementation.
    assert (trips, routes, variants) == (48_839, 786, 2_797)
    assert clean.read("from dim_stop").height == 13_187
    assert service_km == pytest.approx(1_204_998, rel=1e-5)

    copy = save_as_turkish_excel(real_data / "istanbul", tmp_path / "excel")
    saved = load(source=copy, study="istanbul")
    for table in (
        *("fct_trip", "fct_segment", "dim_variant", "dim_variant_stop", "dim_stop", "dim_vehicle"),
        "fct_data_issue where rule <> 'code_page'",
    ):
        assert saved.read(f"from {table}").equals(clean.read(f"from {table}")), table
