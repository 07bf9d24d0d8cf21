"""A two-route town, as tables or GTFS, and what the tests of refreshing ask of a warehouse."""

import io
import zipfile
from contextlib import closing
from pathlib import Path

import duckdb

import transit_dw
from transit_dw.pipeline import refresh as refreshing
from transit_dw.pipeline.attempts import Attempt

STUDY = """
horizon = { stages = 1, years_per_stage = 5 }
battery.branches = 1
hydrogen.branches = 1
buses = { 8 = "none", 10 = "none", 18 = "none" }
solver.name = "highs"
"""
STOPS = {"a": (41.0, 29.0), "b": (41.05, 29.0), "c": (41.05, 29.08)}
ROUTES = {"1": "aba", "2": "bcb"}


def list_departures(trips: int) -> list[tuple[str, str, int]]:
    """Trip, route and minute of the day."""
    return [(f"t{n}", "12"[n % 2], 360 + n * 720 // trips) for n in range(trips)]


def format_time(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}:00"


def write_tables(folder: Path, trips: int = 40) -> Path:
    folder.mkdir(exist_ok=True)
    (folder / "trips.csv").write_text(
        "trip_id,route_code,variant_code,start_time,end_time\n"
        + "".join(
            f"{trip},{route},{route},{format_time(minute)},{format_time(minute + 45)}\n"
            for trip, route, minute in list_departures(trips)
        )
    )
    (folder / "stop_sequences.csv").write_text(
        "variant_code,stop_order,stop_code,latitude,longitude\n"
        + "".join(
            f"{route},{order},{stop},{STOPS[stop][0]},{STOPS[stop][1]}\n"
            for route, stops in ROUTES.items()
            for order, stop in enumerate(stops, start=1)
        )
    )
    return folder


def make_feed(trips: int = 40, last_year: int = 2099) -> bytes:
    departures = list_departures(trips)
    files = {
        "routes": ["route_id,route_short_name,route_type", "1,1,3", "2,2,3"],
        "stops": ["stop_id,stop_lat,stop_lon", *(f"{s},{y},{x}" for s, (y, x) in STOPS.items())],
        "calendar": [
            "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
            f"all,1,1,1,1,1,1,1,{last_year}0101,{last_year}0301",
        ],
        "trips": ["trip_id,route_id,service_id", *(f"{t},{r},all" for t, r, _ in departures)],
        "stop_times": ["trip_id,stop_sequence,stop_id,arrival_time,departure_time"],
    }
    for trip, route, minute in departures:
        for order, stop in enumerate(ROUTES[route]):
            time = format_time(minute + 20 * order)
            files["stop_times"].append(f"{trip},{order},{stop},{time},{time}")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, lines in files.items():
            archive.writestr(zipfile.ZipInfo(f"{name}.txt"), "\n".join(lines))
    return content.getvalue()


def add_users_table(db: Path) -> None:
    with closing(duckdb.connect(db)) as user:
        user.execute("create table my_notes as select 'keep me' as note")
        user.execute("create view my_trips as select count(*) as trips from fct_trip")


def ask(db: Path, sql: str) -> list[tuple]:
    with closing(transit_dw.connect(db)) as connection:
        return connection.execute(sql).fetchall()


def hash_tables(db: Path, where: str = "true") -> dict[str, tuple]:
    """Each table's row count and a hash of its rows, apart from the log of attempts."""
    with closing(transit_dw.connect(db)) as connection:
        names = connection.execute(
            "select schema_name || '.' || table_name from duckdb_tables() as t "
            f"where table_name not like 'fct_attempt%' and {where}"
        ).fetchall()
        counts = (f"select '{name}', count(*), sum(hash(t)) from {name} as t" for (name,) in names)
        rows = connection.execute(" union all ".join(counts)).fetchall()
    return {name: tuple(rest) for name, *rest in rows}


def refresh(db: Path, **options) -> Attempt:
    attempt = Attempt(command="refresh")
    refreshing.refresh(db, attempt, **options)
    return attempt


def list_done(attempt: Attempt) -> list[str]:
    return [step.stage for step in attempt.stages if step.outcome == "done"]


def list_leftovers(db: Path) -> set[str]:
    """What stands beside the warehouse, other than its lock and its cache."""
    names = {path.name.removeprefix(db.name) for path in db.parent.glob(f"{db.name}*")}
    return names - {"", ".lock", ".cache"}
