"""The road distance between the stops of each pattern."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from transit_dw.sources.coordinates import measure_haversine_m
from transit_dw.sources.gtfs.feed import Feed, is_among
from transit_dw.sources.gtfs.matching import Floats, match_stops
from transit_dw.sources.values import parse_numbers

METRES_PER_UNIT = {"metres": 1.0, "kilometres": 1000.0, "miles": 1609.344, "feet": 0.3048}

_METRES_PER_DEGREE = 111_195.0
_OFF_SHAPE_M = 200.0
_MAX_MATCH_CELLS = 50_000_000
_DETOUR_RANGE = (0.95, 1.5)  # road over straight line; too narrow to hold both km and miles
_MAX_PATTERN_DETOUR = 10.0


@dataclass(frozen=True)
class Line:
    """A shape, or a pattern's stops."""

    points_m: Floats  # north and east on a flat map, which is only for telling near from far
    steps_m: Floats  # on the globe, from each point to the next
    traveled: Floats | None  # shape_dist_traveled, if it is complete and rises

    def reverse(self) -> "Line":
        return Line(self.points_m[::-1].copy(), self.steps_m[::-1], None)


def measure_patterns(
    feed: Feed, patterns: pl.DataFrame, calls: pl.DataFrame
) -> tuple[pl.Series, pl.Series]:
    """Each call's metres from the call before, and the `method` by which each pattern got them.

    `calls` holds the located calls of the patterns, in their order.
    """
    origin = calls.select(pl.col("latitude", "longitude").quantile(0.5)).row(0)
    shapes = _split_lines(feed, _read_shapes(feed, patterns["shape_id"]), "shape_id", origin)
    lines = _split_lines(feed, calls, "pattern", origin)
    pairs = [
        (lines[pattern], shapes.get(shape_id))
        for pattern, shape_id in patterns.select("pattern", "shape_id").rows()
    ]
    unit_m = _find_unit(feed, [stops for stops, shape in pairs if shape is None])
    steps_m, methods = [], []
    for stops, shape in pairs:
        pattern_steps_m, method = _measure_pattern(stops, shape, unit_m)
        steps_m += [np.zeros(1), pattern_steps_m]
        methods.append(method)
    return pl.Series(np.concatenate(steps_m)).round(2), pl.Series(methods)


def _measure_pattern(stops: Line, shape: Line | None, unit_m: float | None) -> tuple[Floats, str]:
    straight_m = stops.steps_m
    if shape is None:
        if unit_m is not None and stops.traveled is not None:
            steps_m = np.diff(stops.traveled) * unit_m
            if _DETOUR_RANGE[0] <= steps_m.sum() / max(straight_m.sum(), 1) <= _MAX_PATTERN_DETOUR:
                return steps_m, "traveled"
        return straight_m, "straight"
    if (along_shape_m := _follow_shape(stops, shape)) is not None:
        return along_shape_m, "shape"
    if (along_shape_m := _follow_shape(stops, shape.reverse())) is not None:
        return along_shape_m, "reversed_shape"
    return straight_m, "misfit"


def _follow_shape(stops: Line, shape: Line) -> Floats | None:
    """The steps along the shape, or nothing if the stops do not lie along it."""
    along_m = np.concatenate([[0], shape.steps_m.cumsum()])
    stops_m, points_m, straight_m = stops.points_m, shape.points_m, stops.steps_m
    if stops.traveled is not None and shape.traveled is not None:
        # The feed's own positions settle every loop. Any unit will do, if both files share it.
        position_m = np.interp(stops.traveled, shape.traveled, along_m)
        placed_m = [np.interp(position_m, along_m, axis) for axis in points_m.T]
        if np.hypot(*(stops_m.T - placed_m)).max() <= _OFF_SHAPE_M:
            return np.asarray(np.diff(position_m))
    if len(stops_m) * len(points_m) > _MAX_MATCH_CELLS:
        return None
    position_m, offset_m = match_stops(stops_m, points_m, along_m)
    astray = offset_m > _OFF_SHAPE_M
    runs_backward = position_m[-1] - position_m[0] < straight_m.sum() / 2 and not astray.any()
    if 2 * astray.sum() >= len(astray) or runs_backward:
        return None
    # A shape may stop short of a terminal or miss a branch; a lone stray is a misplaced stop.
    astray[1:-1] &= astray[:-2] | astray[2:]
    steps_m = np.diff(position_m)
    if not astray.any():
        return steps_m
    stretch = np.cumsum(~astray[:-1])
    leaves = (np.bincount(stretch, straight_m) > np.bincount(stretch, steps_m))[stretch]
    return np.where(leaves & (astray[:-1] | astray[1:]), straight_m, steps_m)


def _find_unit(feed: Feed, patterns: list[Line]) -> float | None:
    """The metres in a unit of shape_dist_traveled, judged against straight lines."""
    measured = [
        (stops.steps_m, np.diff(stops.traveled)) for stops in patterns if stops.traveled is not None
    ]
    if not measured:
        return None
    straight_m, traveled = np.concatenate(measured, axis=1)
    apart = straight_m > 1
    ratio = np.median(traveled[apart] / straight_m[apart]) if apart.any() else 0
    for unit, unit_m in METRES_PER_UNIT.items():
        if _DETOUR_RANGE[0] <= ratio * unit_m <= _DETOUR_RANGE[1]:
            detail = f"Where trips have no shape, shape_dist_traveled is taken to be in {unit}."
            feed.ledger.assume("distances", detail)
            return unit_m
    return None


def _read_shapes(feed: Feed, shape_ids: pl.Series) -> pl.DataFrame:
    points = feed.read(
        feed.find_optional("shapes") if shape_ids.is_not_null().any() else None,
        ["shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"],
        ["shape_dist_traveled"],
    )
    points = feed.ledger.keep(points, is_among("shape_id", shape_ids.unique()))
    points = feed.keep_located(points, "shape_pt_lat", "shape_pt_lon")
    points = feed.put_in_order(points, "shape_id", "shape_pt_sequence")
    feed.ledger.use(points)
    return points


def _split_lines(
    feed: Feed, rows: pl.DataFrame, key: str, origin: tuple[float, float]
) -> dict[object, Line]:
    """A line for each run of the key that has two points or more."""
    latitude, longitude = pl.col("latitude"), pl.col("longitude")
    east = ((longitude - origin[1] + 180) % 360 - 180) * np.cos(np.radians(origin[0]))
    points_m = rows.select(latitude - origin[0], east).to_numpy(order="c") * _METRES_PER_DEGREE
    step_m = measure_haversine_m(latitude, longitude, latitude.shift(), longitude.shift())
    steps_m = rows.select(step_m).to_series().to_numpy()
    traveled = parse_numbers(rows, "shape_dist_traveled", feed.network.decimal_mark).to_numpy()
    traveled = np.where(np.abs(traveled) < 1e12, traveled, np.nan)
    lines, end = {}, 0
    for length, value in rows[key].rle().struct.unnest().rows():
        start, end = end, end + length
        given = traveled[start:end]
        rises = given[-1] > given[0] and (np.diff(given) >= 0).all()
        if length > 1:
            lines[value] = Line(
                points_m[start:end], steps_m[start + 1 : end], given if rises else None
            )
    return lines
