"""From calls to stop patterns, and to each trip's distance, start and end."""

import polars as pl

from transit_dw.errors import InputError
from transit_dw.sources.gtfs.distances import measure_patterns
from transit_dw.sources.gtfs.feed import Feed, is_among, quote
from transit_dw.sources.ledger import Action

MIN_TRIP_M = 1.0
MAX_TRIP_SPEED_KM_PER_H = 150.0
SUSPECT_STEP_M = 50_000.0

_TRIP, _PATTERN, _TIME_S, _ALONG_M = map(pl.col, ("trip", "pattern", "time_s", "along_m"))
_METHOD_ISSUES = {
    "reversed_shape": "Shape {} runs the other way; it was turned round.",
    "misfit": "Its stops do not lie along shape {}; straight lines between them are used.",
    "straight": "Shape {} is not among the shapes; straight lines between stops are used.",
}


def trace_trips(
    feed: Feed, trips: pl.DataFrame, calls: pl.DataFrame, stops: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The trips that can be driven, with variant, distance and times; and the variants' stops."""
    calls = _skip_unusable_stops(feed, calls, stops)
    trips = feed.ledger.leave_out(
        trips.join(_summarize_calls(calls), on="trip", how="left", maintain_order="left"),
        pl.col("stops").list.len().fill_null(0) < 2,
        "too_few_stops",
        pl.format("Trip {} has fewer than two usable stop times.", "trip_id"),
    )
    trips = feed.ledger.leave_out(
        trips, pl.col("first_s").is_null(), "no_times", pl.format("Trip {} has no time.", "trip_id")
    )
    _require_trips(feed, trips)

    trips = trips.with_columns(pattern=_TRIP.min().over("route_id", "shape_id", "stops"))
    patterns = _list_patterns(trips)
    path = calls.drop("stop_id").join(patterns.select("trip", "pattern"), on="trip")
    path = path.join(stops, on="stop").sort("pattern", "order")
    distance_m, method = measure_patterns(feed, patterns, path)
    path = path.with_columns(distance_m=distance_m, call=pl.int_range(pl.len()).over(_PATTERN))
    path = path.with_columns(along_m=pl.col("distance_m").cum_sum().over(_PATTERN))
    lengths = path.group_by(_PATTERN).agg(
        trip_m=_ALONG_M.max(),
        longest_step_m=pl.col("distance_m").max(),
        far_stop_id=pl.col("stop_id").get(pl.col("distance_m").arg_max()),
    )
    patterns = patterns.with_columns(method=method)
    measures = patterns.select("pattern", "variant_code", "method").join(lengths, on="pattern")

    trips = _keep_drivable(feed, trips.join(measures, on="pattern", maintain_order="left"))
    _require_trips(feed, trips)
    _report_methods(feed, patterns, trips)
    feed.ledger.use(feed.ledger.keep(calls, is_among("trip", trips["trip"])))
    trips = _complete_times(feed, trips, path)
    variants = trips.select("pattern", "variant_code").unique()
    return trips, _list_stop_sequences(path.join(variants, on="pattern", maintain_order="left"))


def _skip_unusable_stops(feed: Feed, calls: pl.DataFrame, stops: pl.DataFrame) -> pl.DataFrame:
    unusable = ~is_among("stop", stops["stop"])
    skipped = calls.filter(unusable)
    if skipped.height:
        feed.ledger.assume(
            "stops",
            f"{skipped.height:,} of {calls.height:,} stop times are skipped, at "
            f"{skipped['stop_id'].n_unique():,} stop ids that are unknown or have no usable place. "
            "A trip that began or ended at one is that much shorter.",
        )
    detail = pl.format("Stop {} is unknown or has no usable place.", quote("stop_id"))
    return feed.ledger.leave_out(calls, unusable, "unusable_stop", detail)


def _keep_drivable(feed: Feed, trips: pl.DataFrame) -> pl.DataFrame:
    trips = feed.ledger.leave_out(
        trips,
        pl.col("trip_m") < MIN_TRIP_M,
        "zero_length",
        pl.format("Trip {} goes nowhere: its stops are all in one place.", "trip_id"),
    )
    # Too little time usually means wrong times, but beside one huge step it means a wrong place.
    step_m, duration_s = pl.col("longest_step_m"), pl.col("last_s") - pl.col("first_s")
    allowed_s = pl.when(duration_s > 0).then(duration_s).otherwise(4 * 3600)
    return feed.ledger.leave_out(
        trips,
        (step_m > SUSPECT_STEP_M) & (step_m / allowed_s * 3.6 > MAX_TRIP_SPEED_KM_PER_H),
        "misplaced_stop",
        pl.format(
            "Trip {} cannot drive the {} km to stop {} in its time. Check the coordinates of that "
            "stop, of the one before it and of the shape.",
            "trip_id",
            (step_m / 1000).round().cast(pl.Int64),
            "far_stop_id",
        ),
    )


def _require_trips(feed: Feed, trips: pl.DataFrame) -> None:
    if trips.is_empty():
        issues = feed.ledger.issues.filter(action="left_out").unique("rule", maintain_order=True)
        causes = " ".join(
            f"{issue['source_file']}, line {issue['line']}: {issue['detail']}"
            for issue in issues.tail(4).iter_rows(named=True)
        )
        raise InputError(f"{feed.source.name} has no usable bus trip. {causes}")


def _summarize_calls(calls: pl.DataFrame) -> pl.DataFrame:
    """Each trip's stops, and the place in it and time of its first and last timed calls."""
    calls = calls.select("trip", "stop", "time_s").with_row_index("row")
    extent = calls.group_by(_TRIP).agg(stops="stop", first_row=pl.col("row").first())
    timed = calls.drop_nulls("time_s").group_by(_TRIP)
    times = timed.agg(
        first_s=_TIME_S.first(),
        last_s=_TIME_S.last(),
        first_call=pl.col("row").first(),
        last_call=pl.col("row").last(),
    )
    return extent.join(times, on="trip", how="left").with_columns(
        pl.col("first_call", "last_call").cast(pl.Int64) - pl.col("first_row")
    )


def _list_patterns(trips: pl.DataFrame) -> pl.DataFrame:
    """For each pattern its trip of median duration, whose running times stand for the others'."""
    duration_s = pl.col("last_s") - pl.col("first_s")
    patterns = (
        trips.select(
            "pattern", "trip", "shape_id", "variant_stem", "source_file", "line", duration_s
        )
        .sort("pattern", "last_s", "trip")
        .filter(pl.int_range(pl.len()).over(_PATTERN) == pl.len().over(_PATTERN) // 2)
    )
    number = pl.int_range(1, pl.len() + 1).over("variant_stem")
    return patterns.with_columns(variant_code=pl.format("{}:{}", "variant_stem", number))


def _report_methods(feed: Feed, patterns: pl.DataFrame, trips: pl.DataFrame) -> None:
    for method, detail in _METHOD_ISSUES.items():
        affected = patterns.filter(pl.col("shape_id").is_not_null(), method=method)
        action: Action = "repaired" if method == "reversed_shape" else "assumed"
        feed.ledger.record(affected, "unusable_shape", action, pl.format(detail, "shape_id"))
    straight = trips.filter(pl.col("method").is_in(["straight", "misfit"]))["departures"].sum()
    if straight:
        feed.ledger.assume(
            "distances",
            f"{straight:,} of {trips['departures'].sum():,} trips have no usable shape. They are "
            "measured in straight lines between stops, which understates distance and energy.",
        )


def _complete_times(feed: Feed, trips: pl.DataFrame, path: pl.DataFrame) -> pl.DataFrame:
    """Start and end of each trip. What its times do not cover is driven at the usual speed."""
    for end in ("first", "last"):
        places = path.select(
            "pattern", pl.col("call").alias(f"{end}_call"), _ALONG_M.alias(f"{end}_m")
        )
        trips = trips.join(places, on=["pattern", f"{end}_call"], maintain_order="left")
    first_s, last_s, first_m, last_m = map(pl.col, ("first_s", "last_s", "first_m", "last_m"))
    speed_m_per_s = (last_m - first_m) / (last_s - first_s)
    sound = (last_s > first_s) & (speed_m_per_s * 3.6 <= MAX_TRIP_SPEED_KM_PER_H)
    sound_speed = pl.when(sound & (speed_m_per_s > 0.5)).then(speed_m_per_s)
    usual_m_per_s = pl.coalesce(
        sound_speed.median().over("route_code"),
        sound_speed.median(),
        feed.network.average_speed_km_per_h / 3.6,
    )
    before_s = (first_m / usual_m_per_s).round().cast(pl.Int64)
    after_m = pl.col("trip_m") - pl.when(sound).then(last_m).otherwise(first_m)
    trips = trips.with_columns(
        start_s=(first_s - before_s).clip(lower_bound=0),
        end_s=pl.when(sound).then(last_s).otherwise(first_s)
        + (after_m / usual_m_per_s).ceil().cast(pl.Int64),
        distance_km=(pl.col("trip_m") / 1000).round(5),
        cause=pl.when(last_s < first_s)
        .then(pl.lit("its times run backward"))
        .when((first_m > 0) | (last_m < pl.col("trip_m")))
        .then(pl.lit("its first or last time is blank"))
        .when(~sound)
        .then(pl.lit("its times leave too little time to drive it")),
        usual_km_per_h=(usual_m_per_s * 3.6).round().cast(pl.Int64),
    )
    trips = _keep_within_blocks(trips, pl.when(sound).then(last_s).otherwise(first_s), after_m)
    estimated = trips.drop_nulls("cause")
    timing = (
        pl.when("is_cut")
        .then(pl.lit("taken to end as its block's next trip starts"))
        .otherwise(pl.format("timed at {} km/h", "usual_km_per_h"))
    )
    detail = pl.format("Trip {}: {}; {}.", "trip_id", "cause", timing)
    feed.ledger.record(estimated, "estimated_times", "assumed", detail)
    if estimated.height:
        feed.ledger.assume(
            "running times",
            f"{estimated['departures'].sum():,} of {trips['departures'].sum():,} trips have blank "
            "or impossible times at an end. They run at their route's, or the feed's, usual speed.",
        )
    return trips


def _keep_within_blocks(trips: pl.DataFrame, known_s: pl.Expr, untimed_m: pl.Expr) -> pl.DataFrame:
    """An estimated end is no later than the bus's next trip, if it can be there by then."""
    block = pl.when(pl.col("departures") == 1).then("block_id")
    next_s = pl.col("start_s").shift(-1).over(block, "service_id", order_by=("start_s", "trip"))
    is_cut = (
        block.is_not_null()
        & (next_s < pl.col("end_s"))
        & (untimed_m > 0)
        & (untimed_m * 3.6 <= (next_s - known_s) * MAX_TRIP_SPEED_KM_PER_H)
    ).fill_null(False)
    return trips.with_columns(is_cut=is_cut, end_s=pl.when(is_cut).then(next_s).otherwise("end_s"))


def _list_stop_sequences(path: pl.DataFrame) -> pl.DataFrame:
    """Time between timed stops is shared out by distance, as is a minute that several share."""
    rises = _TIME_S.gt(_TIME_S.cum_max().forward_fill().shift().fill_null(-1))
    is_last = pl.col("call") == pl.col("call").max()
    anchors = (rises & (_TIME_S.last() != _TIME_S).fill_null(True)) | is_last
    moves = (pl.col("distance_m") > 0) | (pl.col("call") == 0)
    path = path.with_columns(anchor_s=pl.when(anchors.over(_PATTERN) & moves).then(_TIME_S))
    time_s = pl.col("anchor_s").cast(pl.Float64).interpolate_by(_ALONG_M)
    running_time_s = time_s.diff().over(_PATTERN).round(1)
    return path.select(
        "variant_code",
        "stop_name",
        "latitude",
        "longitude",
        "source_file",
        "line",
        stop_order=pl.col("call") + 1,
        stop_code="stop_id",
        distance_m=pl.when(pl.col("call") > 0).then("distance_m"),
        running_time_s=pl.when(running_time_s > 0).then(running_time_s.fill_nan(None)),
    )
