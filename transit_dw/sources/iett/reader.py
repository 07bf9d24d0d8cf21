"""The steps from IETT's replies to a day's network."""

import datetime as dt
from collections.abc import Callable
from pathlib import Path

import polars as pl

from transit_dw.errors import InputError
from transit_dw.sources.iett.archive import ARCHIVE, ISTANBUL_TIME, list_variants, read_trips
from transit_dw.sources.iett.client import Client
from transit_dw.sources.iett.lines import assign_garages, name_lines, read_line_stops
from transit_dw.sources.network import RawNetwork
from transit_dw.study import Study

_DAY_ENDS_AFTER = dt.timedelta(hours=32)  # night trips run into the next morning


def read_iett(
    study: Study, date: dt.date | None, cache_dir: Path, progress: Callable[[str], None]
) -> RawNetwork:
    """Read the trips that ran on a past date, with today's stop sequences."""
    date = _require_past_date(date)
    client = Client(study.iett, date, cache_dir, progress)
    ledger = client.ledger
    progress(f"Reading IETT's trip archive for {date}")
    records = client.call(ARCHIVE, f"{date:%Y%m%d}")
    trips = read_trips(records, date, ledger)
    if trips.is_empty():
        client.ask_again_next_time(ARCHIVE, f"{date:%Y%m%d}")
        raise InputError(f"IETT's archive has no trip that ran on {date}. Try another --date.")

    trips = name_lines(client, trips)
    line_stops = read_line_stops(client, trips["route_code"].unique().sort().to_list(), progress)
    variants = list_variants(trips)
    sequences = _build_sequences(variants, line_stops)
    origin = pl.struct("source_file", "line")
    ledger.use(
        ledger.keep(line_stops, origin.is_in(sequences.select(origin).to_series().implode()))
    )
    trips = ledger.leave_out(
        trips,
        ~pl.col("variant_code").is_in(sequences["variant_code"].unique().implode()),
        "no_stop_sequence",
        pl.format("IETT lists no stops for line {} in direction {}.", "route_code", "direction"),
    )
    ledger.use(trips)
    rings = trips.join(variants.filter("is_ring"), on="variant_code", how="semi").height
    ledger.assume(
        "stop sequences",
        "IETT gives only the present main sequence of each line and direction, so every variant "
        f"follows it, in straight lines between stops. {rings:,} of {trips.height:,} trips are "
        "taken to go out and back, as their buses next leave in the same direction.",
    )
    ledger.assume("service day", f"{date:%A} {date} stands for every day of the year.")
    garages = assign_garages(client, line_stops)
    depot = pl.col("route_code").replace_strict(garages, default=None, return_dtype=pl.String)
    return RawNetwork(
        name=f"IETT {date}",
        kind="iett",
        trips=trips.with_columns(depot=depot, schedule=pl.lit(str(date))),
        stop_sequences=sequences,
        ledger=ledger,
        lost_trips=records.height - ledger.filtered[records["source_file"][0]] - trips.height,
        service_dates={str(date): str(date)},
    )


def _require_past_date(date: dt.date | None) -> dt.date:
    if date is None:
        raise InputError("IETT's archive is read a day at a time. Name one with --date YYYY-MM-DD.")
    if date > (dt.datetime.now(ISTANBUL_TIME) - _DAY_ENDS_AFTER).date():
        raise InputError(
            f"The service of {date} is not over, so IETT's archive of it is not whole. "
            "Give an earlier --date."
        )
    return date


def _build_sequences(variants: pl.DataFrame, line_stops: pl.DataFrame) -> pl.DataFrame:
    """Each variant's own direction, followed for a ring by the other one."""
    stops = variants.join(line_stops, on="route_code", suffix="_listed")
    is_return = pl.col("direction") != pl.col("direction_listed")
    stop_code, variant_code = pl.col("stop_code"), pl.col("variant_code")
    outward = stop_code.filter(~is_return)
    is_closed = (outward.first() == outward.last()).over(variant_code)
    return (
        stops.sort(variant_code, is_return, "order")
        .filter(~is_return | (pl.col("is_ring") & ~is_closed))
        .filter(stop_code.ne_missing(stop_code.shift()).over(variant_code))
        .filter(pl.len().over(variant_code) > 1)
        .with_columns(stop_order=pl.int_range(1, pl.len() + 1).over(variant_code))
    )
