"""Small feeds on a metre grid, so that the right distances are known."""

import datetime as dt
import functools
import io
import math
import zipfile

from transit_dw.sources.files import SizeLimit, Source, SourceFile
from transit_dw.sources.gtfs import read_gtfs
from transit_dw.study import load_study

METRES_PER_DEGREE = 6_371_008.8 * math.pi / 180
CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"
STOP_TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled"
TRIPS = "route_id,service_id,trip_id,shape_id,block_id"
PLACES = {"A": (0, 0), "B": (1000, 0), "C": (1000, 1000), "D": (0, 1000)}


@functools.cache
def make_study(*overrides):
    return load_study("default", overrides=overrides)


def place(east_m, north_m, latitude=50.0, longitude=10.0):
    east = east_m / METRES_PER_DEGREE / math.cos(math.radians(latitude))
    return f"{latitude + north_m / METRES_PER_DEGREE:.7f},{longitude + east:.7f}"


def table(*lines):
    return "\n".join(lines) + "\n"


def stops(places=PLACES, **origin):
    rows = (f"{name},Stop {name},{place(*xy, **origin)}" for name, xy in places.items())
    return table("stop_id,stop_name,stop_lat,stop_lon", *rows)


def shapes(points, traveled=None):
    rows = (
        f"s,{place(*xy)},{number},{traveled[number] if traveled else ''}"
        for number, xy in enumerate(points)
    )
    return table("shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence,shape_dist_traveled", *rows)


def calls(trip, names="ABC", times=None, traveled=None):
    """Stop times five minutes apart from 08:00, unless times are given."""
    times = times or [f"{8 + n // 12:02}:{n % 12 * 5:02}:00" for n in range(len(names))]
    traveled = traveled or [""] * len(names)
    rows = zip(times, names, traveled, strict=True)
    return "\n".join(f"{trip},{t},{t},{name},{n},{d}" for n, (t, name, d) in enumerate(rows, 1))


def make_files(**changes):
    """One weekday trip A-B-C of 2 km. A change replaces a file; None removes it."""
    files = {
        "agency": table("agency_id,agency_name", "city,City Buses"),
        "routes": table("route_id,agency_id,route_short_name,route_type", "r,city,1,3"),
        "calendar": table(CALENDAR, "week,1,1,1,1,1,0,0,20250303,20250530"),
        "trips": table(TRIPS, "r,week,t,,"),
        "stops": stops(),
        "stop_times": table(STOP_TIMES, calls("t")),
    } | changes
    return {
        f"{stem}.txt": content.encode() if isinstance(content, str) else content
        for stem, content in files.items()
        if content is not None
    }


def zip_files(files, prefix=""):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(prefix + name, content)
    return buffer.getvalue()


def read_files(files, *overrides, date=None):
    limit = SizeLimit(1000)
    members = (SourceFile(n, len(data), lambda d=data: d, limit) for n, data in files.items())
    date = dt.date.fromisoformat(date) if date else None
    network = read_gtfs(Source("feed", tuple(members)), make_study(*overrides), date)
    assert_every_row_is_accounted_for(network.ledger)
    return network


def read(*overrides, date=None, **changes):
    return read_files(make_files(**changes), *overrides, date=date)


def assert_every_row_is_accounted_for(ledger):
    left_out = ledger.issues.filter(action="left_out")
    for name, file in ledger.files.items():
        lines = left_out.filter(source_file=name)["line"].n_unique()
        assert file.rows_read == ledger.used[name] + ledger.filtered[name] + lines, name


def list_issues(network):
    return network.ledger.issues.select("source_file", "line", "rule", "action").rows()


def assumed(network, topic):
    return " ".join(detail for key, detail in network.ledger.assumptions if key == topic)
