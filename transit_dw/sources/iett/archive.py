"""The trips of a day in IETT's archive."""

import datetime as dt

import polars as pl

from transit_dw.sources.iett.client import Method
from transit_dw.sources.ledger import Ledger

ARCHIVE = Method(
    "ibb/ibb360.asmx",
    "GetIettArsivGorev_json",
    "Tarih",
    ("ID", "SHATKODU", "SGUZERGAHKODU", "SGOREVDURUM", "DTBASLAMAZAMANI", "DTBITISZAMANI"),
    ("SKAPINUMARA", "DTPLANLANANBASLANGICZAMANI"),
)
ISTANBUL_TIME = dt.timezone(dt.timedelta(hours=3))  # all year since 2016, before the archive

_CANCELLED = "I"
_RAN = ["T", "YK"]
_STOP_RANGE = r"\s*\(\s*\d+\s*-\s*\d+\s*\)$"
_DURATION_RANGE_S = (60, 6 * 3600)
_DAY_S = 86_400


def read_trips(rows: pl.DataFrame, date: dt.date, ledger: Ledger) -> pl.DataFrame:
    """The trips that ran, from their planned start and for as long as they took."""
    status = pl.col("SGOREVDURUM").fill_null("")
    rows = ledger.leave_out(
        ledger.keep(rows, status != _CANCELLED),
        ~status.is_in(_RAN),
        "unknown_status",
        pl.format("Status '{}' does not say that the trip ran.", status),
    )
    started_s, ended_s = _read_time("DTBASLAMAZAMANI", date), _read_time("DTBITISZAMANI", date)
    start_s = pl.coalesce(_read_time("DTPLANLANANBASLANGICZAMANI", date), started_s)
    duration_s = ended_s - started_s
    trips = rows.select(
        "source_file",
        "line",
        trip_id="ID",
        route_code="SHATKODU",
        variant_code=pl.col("SGUZERGAHKODU").str.replace(_STOP_RANGE, ""),
        is_part=pl.col("SGUZERGAHKODU").str.contains(_STOP_RANGE),
        direction=pl.col("SGUZERGAHKODU").str.extract(r"_([GD])_"),
        door="SKAPINUMARA",
        start_s=start_s,
        end_s=pl.when(duration_s.is_between(*_DURATION_RANGE_S)).then(start_s + duration_s),
    )
    for column, lacking in {
        "trip_id": "an ID",
        "route_code": "a line code",
        "direction": "a variant code with a direction, such as 15TY_G_D0",
        "start_s": f"a start time on {date}",
    }.items():
        detail = f"The record lacks {lacking}."
        trips = ledger.leave_out(trips, pl.col(column).is_null(), "incomplete_record", detail)
    detail = "The trip ran between two stops of its variant only; the whole variant is counted."
    ledger.record(trips.filter("is_part"), "part_of_variant", "assumed", detail)
    return trips


def list_variants(trips: pl.DataFrame) -> pl.DataFrame:
    """Each variant's line and direction, and whether it goes out and back as one trip.

    The archive does not mark such rings, but after one a bus leaves in the same direction again.
    """
    same_line = (pl.col("door") == pl.col("door").shift(-1)) & (
        pl.col("route_code") == pl.col("route_code").shift(-1)
    )
    repeats = pl.when(same_line).then(pl.col("direction") == pl.col("direction").shift(-1))
    return (
        trips.sort("door", "start_s", "line")
        .with_columns(repeats=repeats)
        .with_columns(usual=pl.col("repeats").mean().over("route_code", "direction"))
        .group_by("variant_code")
        .agg(
            pl.col("route_code", "direction").first(),
            is_ring=pl.coalesce(pl.col("repeats").mean(), pl.col("usual").first(), 0) > 0.5,
        )
        .sort("variant_code")
    )


def _read_time(column: str, date: dt.date) -> pl.Expr:
    """Seconds into the service day. The archive writes 2001-01-01 for no time."""
    midnight_s = int(dt.datetime.combine(date, dt.time(), ISTANBUL_TIME).timestamp())
    epoch_ms = pl.col(column).str.extract(r"Date\((\d{1,15})").cast(pl.Int64, strict=False)
    time_s = epoch_ms // 1000 - midnight_s
    return pl.when(time_s.is_between(0, 2 * _DAY_S)).then(time_s)
