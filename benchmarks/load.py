"""Time the reading of GTFS: a real feed beside gtfs-kit, and a generated feed of IETT's size.

    python benchmarks/load.py VILNIUS_ZIP [--peer-python PATH]

gtfs-kit brings pandas and GeoPandas, so it may live in an environment of its own.
"""

import argparse
import datetime as dt
import json
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import polars as pl

import transit_dw
from transit_dw.sources.files import open_source
from transit_dw.sources.gtfs import read_gtfs
from transit_dw.study import load_study

DATE = dt.date(2015, 9, 4)
REPEATS = 3
PATTERNS, STOPS_PER_TRIP, TRIPS_PER_PATTERN, POINTS_PER_STOP = 3_000, 40, 50, 8

# The same job as ours: read the zip, keep one date, measure its trips along their shapes.
PEER = """
import json, sys, time
import gtfs_kit
seconds = []
for _ in range(int(sys.argv[3])):
    start = time.perf_counter()
    feed = gtfs_kit.read_feed(sys.argv[1], dist_units="km").restrict_to_dates([sys.argv[2]])
    trips = feed.compute_trip_stats(compute_dist_from_shapes=True)
    seconds.append(time.perf_counter() - start)
print(json.dumps([gtfs_kit.__version__, seconds, len(trips), trips["distance"].sum()]))
"""


def compare_with_peer(feed: Path, peer_python: str) -> None:
    command = [peer_python, "-c", PEER, str(feed), f"{DATE:%Y%m%d}", str(REPEATS)]
    peer = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    if peer.returncode:
        sys.exit("gtfs-kit did not run. Install it, or give --peer-python an interpreter with it.")
    version, peer_seconds, peer_trips, peer_km = json.loads(peer.stdout)

    study = load_study(overrides=["gtfs.include_trolleybuses=true"])
    seconds = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        trips = read_gtfs(open_source(feed, study.network.max_input_mb), study, DATE).trips
        seconds.append(time.perf_counter() - start)
    print(f"| {feed.name}, {DATE} | Trips | km | First call, s | Best of {REPEATS}, s | Speed-up |")
    print("|---|---:|---:|---:|---:|---:|")
    for name, count, km, times in (
        (f"gtfs-kit {version}", peer_trips, peer_km, peer_seconds),
        ("transit-dw", trips.height, trips["distance_km"].sum(), seconds),
    ):
        timings = f"{times[0]:.2f} | {min(times):.2f} | {min(peer_seconds) / min(times):.1f}"
        print(f"| {name} | {count:,} | {km:,.0f} | {timings} |")


def generate_feed(path: Path) -> None:
    """Every trip runs on the chosen day, with a time at every stop and a shape to be matched."""
    rng = np.random.default_rng(0)
    points = STOPS_PER_TRIP * POINTS_PER_STOP
    heading = rng.uniform(0, 7, (PATTERNS, 1)) + rng.normal(0, 0.2, (PATTERNS, points)).cumsum(1)
    latitude = rng.uniform(40.9, 41.2, (PATTERNS, 1)) + 0.0005 * np.sin(heading).cumsum(1)
    longitude = rng.uniform(28.6, 29.3, (PATTERNS, 1)) + 0.0006 * np.cos(heading).cumsum(1)
    shapes = pl.DataFrame(
        {
            "shape_id": np.repeat(np.arange(PATTERNS), points),
            "shape_pt_sequence": np.tile(np.arange(points), PATTERNS),
            "shape_pt_lat": latitude.ravel().round(6),
            "shape_pt_lon": longitude.ravel().round(6),
        }
    )
    stops = shapes.gather_every(POINTS_PER_STOP).select(
        stop_id=pl.int_range(pl.len()), stop_lat="shape_pt_lat", stop_lon="shape_pt_lon"
    )
    trips = pl.DataFrame({"trip_id": np.arange(PATTERNS * TRIPS_PER_PATTERN)}).with_columns(
        shape_id=pl.col("trip_id") // TRIPS_PER_PATTERN,
        route_id=pl.col("trip_id") // (4 * TRIPS_PER_PATTERN),
        service_id=pl.lit("day"),
        start_s=rng.integers(5 * 3600, 22 * 3600, PATTERNS * TRIPS_PER_PATTERN),
    )
    time_ns = (pl.col("start_s") + 75 * pl.col("stop_sequence")) * 10**9
    clock = time_ns.cast(pl.Time).dt.to_string("%H:%M:%S")
    orders = pl.DataFrame({"stop_sequence": np.arange(STOPS_PER_TRIP)})
    tables = {
        "routes": trips.select(pl.col("route_id").unique(), route_type=3),
        "calendar_dates": pl.select(service_id=pl.lit("day"), date=20250303, exception_type=1),
        "stops": stops,
        "shapes": shapes,
        "trips": trips.drop("start_s"),
        "stop_times": trips.join(orders, how="cross", maintain_order="left_right").select(
            "trip_id",
            "stop_sequence",
            arrival_time=clock,
            departure_time=clock,
            stop_id=pl.col("shape_id") * STOPS_PER_TRIP + pl.col("stop_sequence"),
        ),
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, table in tables.items():
            archive.writestr(f"{name}.txt", table.write_csv())


def load_generated_feed(folder: Path) -> None:
    """The whole command, from start-up to the published warehouse."""
    feed, db = folder / "generated.zip", folder / "generated.duckdb"
    # In a process of its own, since a child's peak memory starts from its parent's.
    subprocess.run([sys.executable, __file__, "--generate", feed], check=True)
    command = [sys.executable, "-m", "transit_dw", "run", feed, "--until", "load", "--db", db]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        sys.exit("The generated feed did not load.")
    with transit_dw.connect(db) as connection:
        [(trips,)] = connection.sql("select count(*) from fct_trip").fetchall()
    peak_gib = usage.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    print("| `run --until load` | Stop times | Trips loaded | Wall, s | CPU, s | Peak GiB |")
    print("|---|---:|---:|---:|---:|---:|")
    print(
        f"| Generated feed | {PATTERNS * TRIPS_PER_PATTERN * STOPS_PER_TRIP:,} | {trips:,} "
        f"| {seconds:.1f} | {usage.ru_utime + usage.ru_stime:.1f} | {peak_gib:.2f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("feed", type=Path, help="the Vilnius feed of September 2015")
    parser.add_argument("--peer-python", default=sys.executable, help="a Python with gtfs-kit")
    parser.add_argument("--generate", action="store_true", help="only write the large feed there")
    arguments = parser.parse_args()
    if arguments.generate:
        generate_feed(arguments.feed)
        return
    compare_with_peer(arguments.feed, arguments.peer_python)
    print()
    with tempfile.TemporaryDirectory() as folder:
        load_generated_feed(Path(folder))


if __name__ == "__main__":
    main()
