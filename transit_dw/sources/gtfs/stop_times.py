"""The calls that trips make at stops."""

import polars as pl

from transit_dw.errors import InputError
from transit_dw.sources.files import Source, SourceFile, list_zip
from transit_dw.sources.gtfs.feed import DAY_S, Feed, is_among, quote
from transit_dw.sources.values import parse_times

# What is left under the header when a spreadsheet saves a longer file (xlsx, xls).
SPREADSHEET_ROW_LIMITS = (1_048_575, 65_535)

_REQUIRED = ("trip_id", "stop_id", "stop_sequence")
_OPTIONAL = (
    "arrival_time",
    "departure_time",
    "shape_dist_traveled",
    "start_pickup_drop_off_window",
)
_TRIP, _TIME_S = pl.col("trip"), pl.col("time_s")


def read_stops(feed: Feed) -> pl.DataFrame:
    """Every stop, numbered as `stop`, with its coordinates still as text."""
    stops = feed.read(
        feed.source.require("stops"),
        ["stop_id", "stop_lat", "stop_lon"],
        ["stop_name", "parent_station"],
    )
    return feed.keep_identified(stops, "stop_id").with_row_index("stop")


def locate_stops(feed: Feed, stops: pl.DataFrame, called: pl.Series) -> pl.DataFrame:
    """Those of the stops called at that have a usable place."""
    stations = stops.select(parent_station="stop_id", lat="stop_lat", lon="stop_lon")
    stops = feed.ledger.keep(stops, is_among("stop", called))
    stops = stops.join(stations, on="parent_station", how="left", maintain_order="left")
    inherits = pl.col("stop_lat").is_null() & pl.col("lat").is_not_null()
    detail = "No coordinates; its station's are used."
    feed.ledger.record(stops.filter(inherits), "station_coordinates", "repaired", detail)
    stops = stops.with_columns(
        stop_lat=pl.when(inherits).then("lat").otherwise("stop_lat"),
        stop_lon=pl.when(inherits).then("lon").otherwise("stop_lon"),
    )
    stops = feed.keep_located(stops, "stop_lat", "stop_lon")
    feed.ledger.use(stops)
    return stops.select("stop", "stop_id", "stop_name", "latitude", "longitude")


def read_calls(
    feed: Feed, trips: pl.DataFrame, all_trip_ids: pl.Series, stops: pl.DataFrame
) -> pl.DataFrame:
    """The calls of the numbered trips, in order.

    `time_s` is the departure, or the arrival at a trip's last stop. `stop` is null where stops.txt
    has no such stop.
    """
    rows = _read_whole_file(feed, all_trip_ids)
    numbers = all_trip_ids.to_frame().with_columns(known=True)
    numbers = numbers.join(trips.select("trip_id", "trip"), on="trip_id", how="left")
    rows = feed.ledger.leave_out(
        rows.join(numbers, on="trip_id", how="left", maintain_order="left"),
        pl.col("known").is_null(),
        "unknown_trip",
        pl.format("trip_id {} is not among the trips.", quote("trip_id")),
    )
    rows = feed.ledger.keep(rows.drop("trip_id", "known"), _TRIP.is_not_null())
    rows = feed.put_in_order(rows, "trip", "stop_sequence")
    rows = rows.join(
        stops.select("stop_id", "stop"), on="stop_id", how="left", maintain_order="left"
    )
    rows = _parse_call_times(feed, rows)
    return rows.select(
        "trip",
        "stop",
        "stop_id",
        "order",
        "time_s",
        "shape_dist_traveled",
        "source_file",
        "line",
        on_demand=pl.col("start_pickup_drop_off_window").is_not_null(),
    )


def _read_whole_file(feed: Feed, trip_ids: pl.Series) -> pl.DataFrame:
    """Read the stop times, from the zip beside them if the loose file is cut or absent."""
    zipped = feed.source.find_all("stop_times", (".zip",))
    if zipped and feed.source.find("stop_times") is None:
        file = _find_member(zipped[0])
    else:
        file = feed.source.require("stop_times")
    rows = feed.read(file, _REQUIRED, _OPTIONAL)
    if zipped and _is_cut(feed, file, rows, trip_ids) and feed.source.find("stop_times"):
        detail = (
            f"{file.label} was cut at a spreadsheet's row limit. "
            f"The whole file, in {zipped[0].name}, was read in its place."
        )
        feed.ledger.note(file.label, "cut_file", "repaired", detail)
        feed.ledger.assume("stop times", detail)
        feed.ledger.keep(rows, pl.lit(False))
        del rows
        file = _find_member(zipped[0])
        rows = feed.read(file, _REQUIRED, _OPTIONAL)
    if _is_cut(feed, file, rows, trip_ids):
        raise InputError(
            f"{file.label} ends after {feed.ledger.files[file.label].rows_read:,} rows, a "
            "spreadsheet's limit, and some trips have no stop times: it was cut when it was saved. "
            "Get the whole file. IETT's portal has it as stop_times.zip, which is read when it "
            "lies beside the other files."
        )
    return rows


def _find_member(archive: SourceFile) -> SourceFile:
    return Source(archive.name, tuple(list_zip(archive))).require("stop_times")


def _is_cut(feed: Feed, file: SourceFile, rows: pl.DataFrame, trip_ids: pl.Series) -> bool:
    at_limit = feed.ledger.files[file.label].rows_read in SPREADSHEET_ROW_LIMITS
    return at_limit and not trip_ids.is_in(rows["trip_id"].unique().implode()).all()


def _parse_call_times(feed: Feed, rows: pl.DataFrame) -> pl.DataFrame:
    text = pl.col("time")
    rows = rows.with_columns(
        time=pl.when(_TRIP.eq_missing(_TRIP.shift(-1)))
        .then(pl.coalesce("departure_time", "arrival_time"))
        .otherwise(pl.coalesce("arrival_time", "departure_time"))
    )
    rows = rows.with_columns(time_s=parse_times(rows["time"]))
    unreadable = rows.filter(_TIME_S.is_null() & text.is_not_null())
    detail = pl.format("'{}' is not a time; it is taken as blank.", text)
    feed.ledger.record(unreadable, "unreadable_time", "assumed", detail)

    # Some feeds write 00:10:00 for 24:10:00.
    timed_trip = pl.when(_TIME_S.is_not_null()).then(_TRIP).forward_fill().shift()
    wraps = (timed_trip == _TRIP) & _TIME_S.lt(_TIME_S.forward_fill().shift() - DAY_S // 2)
    rows = rows.with_columns(wraps=wraps.fill_null(False))
    if not rows["wraps"].any():
        return rows
    repair = "The time falls back by over 12 hours; taken to be after midnight."
    feed.ledger.record(rows.filter("wraps"), "past_midnight", "repaired", repair)
    return rows.with_columns(_TIME_S + pl.col("wraps").cum_max().over(_TRIP) * DAY_S)
