"""Trips that repeat at a headway."""

import polars as pl

from transit_dw.sources.gtfs.feed import DAY_S, Feed, is_among, parse_whole, quote
from transit_dw.sources.values import parse_times

_FROM_S, _UNTIL_S, _HEADWAY_S = pl.col("from_s"), pl.col("until_s"), pl.col("headway_s")


def read_frequencies(feed: Feed) -> pl.DataFrame:
    """Each period with its number of `departures`, which is null where the row is unusable."""
    rows = feed.read(
        feed.find_optional("frequencies"), ["trip_id", "start_time", "end_time", "headway_secs"]
    )
    rows = rows.with_columns(
        from_s=parse_times(rows["start_time"]),
        until_s=parse_times(rows["end_time"]),
        headway_s=parse_whole("headway_secs", large=True),
    ).with_columns(wraps=_UNTIL_S < _FROM_S - DAY_S // 2)
    rows = rows.with_columns(_UNTIL_S + pl.col("wraps") * DAY_S)
    departures = (_UNTIL_S - _FROM_S - 1) // _HEADWAY_S + 1
    usable = (_HEADWAY_S > 0) & (_UNTIL_S > _FROM_S)
    return rows.with_columns(departures=pl.when(usable).then(departures))


def count_departures(trips: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """Add each trip's `departures` in a day, and the `lost_departures` of its unusable periods."""
    departures = pl.col("departures")
    # An unusable period is taken to have been as busy as the feed's others.
    typical = max(1, round(periods.select(departures.mean().fill_null(1)).item()))
    counts = periods.group_by("trip_id").agg(
        departures.sum(), lost_departures=departures.null_count().cast(pl.Int64) * typical
    )
    trips = trips.join(counts, on="trip_id", how="left", maintain_order="left")
    return trips.with_columns(departures.fill_null(1), pl.col("lost_departures").fill_null(0))


def expand_trips(feed: Feed, trips: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """Replace each repeating trip by its departures, named `<trip_id>@<time>`."""
    periods = feed.ledger.leave_out(
        periods,
        pl.col("departures").is_null(),
        "unusable_frequency",
        pl.format(
            "No departures follow from start_time {}, end_time {} and headway_secs {}.",
            *map(quote, ("start_time", "end_time", "headway_secs")),
        ),
    )
    periods = feed.ledger.keep(periods, is_among("trip_id", trips["trip_id"]))
    feed.ledger.use(periods)
    detail = "end_time is before start_time; taken to be after midnight."
    feed.ledger.record(periods.filter("wraps"), "past_midnight", "repaired", detail)

    departures = periods.select(
        "trip_id", "source_file", "line", departure_s=pl.int_ranges(_FROM_S, _UNTIL_S, _HEADWAY_S)
    ).explode("departure_s")
    is_new = pl.struct("trip_id", "departure_s").is_first_distinct()
    repeated = departures.filter(~is_new).unique("line", maintain_order=True)
    detail = "Some of its departures are in an earlier period too; each is counted once."
    feed.ledger.record(repeated, "overlapping_frequencies", "repaired", detail)

    departure_s = pl.col("departure_s")
    clock = [departure_s // 3600, departure_s // 60 % 60, departure_s % 60]
    return trips.join(
        departures.filter(is_new).select("trip_id", departure_s),
        on="trip_id",
        how="left",
        maintain_order="left_right",
    ).with_columns(
        trip_id=pl.coalesce(
            pl.format(
                "{}@{}:{}:{}", "trip_id", *(part.cast(pl.String).str.zfill(2) for part in clock)
            ),
            "trip_id",
        ),
        start_s=pl.coalesce(departure_s, "start_s"),
        end_s=pl.col("end_s") + (departure_s - pl.col("start_s")).fill_null(0),
        # One block cannot be all the buses that a headway needs.
        block_id=pl.when(departure_s.is_null()).then("block_id"),
    )
