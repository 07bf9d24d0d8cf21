"""The road distance between the stops of each pattern."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from transit_dw.sources.coordinates import read_coordinates
from transit_dw.sources.gtfs.feed import Feed, is_among, quote
from transit_dw.sources.gtfs.matching import Floats, match_stops
from transit_dw.sources.values import parse_numbers

EARTH_RADIUS_M = 6_371_008.8
METRES_PER_UNIT = {"metres": 1.0, "kilometres": 1000.0, "miles": 1609.344, "feet": 0.3048}

_OFF_SHAPE_M = 200.0
_MAX_MATCH_CELLS = 50_000_000
_DETOUR_RANGE = (0.95, 1.5)  # road over straight line; too narrow to hold both km and miles
_MAX_PATTERN_DETOUR = 10.0


@dataclass(frozen=True)
class Line:
    """A shape, or a pattern's stops. `traveled` is shape_dist_traveled, NaN where it is absent."""

    radians: Floats  # latitude and longitude of each point
    traveled: Floats

    def measure_steps(self) -> Floats:
        """The great-circle length of each step, in metres."""
        latitude = self.radians[:, 0]
        north, east = np.sin(np.diff(self.radians, axis=0).T / 2) ** 2
        share = north + np.cos(latitude[:-1]) * np.cos(latitude[1:]) * east
        steps_m: Floats = 2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(share, 1)))
        return steps_m

    def flatten(self, origin: Floats) -> Floats:
        """Metres north and east of a point nearby."""
        away = (self.radians - origin + np.pi) % (2 * np.pi) - np.pi
        return np.ascontiguousarray(away * EARTH_RADIUS_M * np.array([1, np.cos(origin[0])]))

    @property
    def has_traveled(self) -> bool:
        return bool((np.diff(self.traveled) >= 0).all() and self.traveled[-1] > self.traveled[0])

    def reverse(self) -> "Line":
        return Line(self.radians[::-1], np.full_like(self.traveled, np.nan))


def measure_patterns(
    feed: Feed, patterns: pl.DataFrame, calls: pl.DataFrame
) -> tuple[pl.Series, pl.Series]:
    """Each call's metres from the call before, and the `method` by which each pattern got them.

    `calls` holds the located calls of the patterns, in their order.
    """
    shapes = _read_shapes(feed, patterns["shape_id"])
    lines = _split_lines(feed, calls, "pattern")
    steps_m, methods = [], []
    unit_m = _find_unit(
        feed,
        [
            lines[pattern]
            for pattern, shape_id in patterns.select("pattern", "shape_id").rows()
            if shape_id not in shapes
        ],
    )
    for pattern, shape_id in patterns.select("pattern", "shape_id").rows():
        pattern_steps_m, method = _measure_pattern(lines[pattern], shapes.get(shape_id), unit_m)
        steps_m += [np.zeros(1), pattern_steps_m]
        methods.append(method)
    return pl.Series(np.concatenate(steps_m)).round(2), pl.Series(methods)


def _measure_pattern(stops: Line, shape: Line | None, unit_m: float | None) -> tuple[Floats, str]:
    straight_m = stops.measure_steps()
    if shape is None:
        if unit_m is not None and stops.has_traveled:
            steps_m = np.diff(stops.traveled) * unit_m
            if _DETOUR_RANGE[0] <= steps_m.sum() / max(straight_m.sum(), 1) <= _MAX_PATTERN_DETOUR:
                return steps_m, "traveled"
        return straight_m, "straight"
    if (along_shape_m := _follow_shape(stops, shape, straight_m)) is not None:
        return along_shape_m, "shape"
    if (along_shape_m := _follow_shape(stops, shape.reverse(), straight_m)) is not None:
        return along_shape_m, "reversed_shape"
    return straight_m, "misfit"


def _follow_shape(stops: Line, shape: Line, straight_m: Floats) -> Floats | None:
    """The steps along the shape, or nothing if the stops do not lie along it."""
    along_m = np.concatenate([[0], shape.measure_steps().cumsum()])
    stops_m, points_m = stops.flatten(stops.radians[0]), shape.flatten(stops.radians[0])
    if stops.has_traveled and shape.has_traveled:
        # The feed's own positions settle every loop. Any unit will do, if both files share it.
        position_m = np.interp(stops.traveled, shape.traveled, along_m)
        placed_m = [np.interp(position_m, along_m, axis) for axis in points_m.T]
        if np.hypot(*(stops_m.T - placed_m)).max() <= _OFF_SHAPE_M:
            return np.asarray(np.diff(position_m))
    if len(stops_m) * len(points_m) > _MAX_MATCH_CELLS:
        return None
    position_m, offset_m = match_stops(stops_m, points_m, along_m)
    astray = offset_m > _OFF_SHAPE_M
    runs_backward = np.ptp(position_m) < straight_m.sum() / 2 and not astray.any()
    if astray.mean() >= 0.5 or runs_backward:
        return None
    # A shape may stop short of a terminal or miss a branch; a lone stray is a misplaced stop.
    astray[1:-1] &= astray[:-2] | astray[2:]
    steps_m = np.diff(position_m)
    return np.where(astray[:-1] | astray[1:], np.maximum(steps_m, straight_m), steps_m)


def _find_unit(feed: Feed, patterns: list[Line]) -> float | None:
    """The metres in a unit of shape_dist_traveled, judged against straight lines."""
    measured = [stops for stops in patterns if stops.has_traveled]
    if not measured:
        return None
    straight_m = np.concatenate([stops.measure_steps() for stops in measured])
    traveled = np.concatenate([np.diff(stops.traveled) for stops in measured])
    apart = straight_m > 1
    ratio = np.median(traveled[apart] / straight_m[apart]) if apart.any() else 0
    for unit, unit_m in METRES_PER_UNIT.items():
        if _DETOUR_RANGE[0] <= ratio * unit_m <= _DETOUR_RANGE[1]:
            detail = f"Where trips have no shape, shape_dist_traveled is taken to be in {unit}."
            feed.ledger.assume("distances", detail)
            return unit_m
    return None


def _read_shapes(feed: Feed, shape_ids: pl.Series) -> dict[object, Line]:
    points = feed.read(
        feed.find_optional("shapes") if shape_ids.is_not_null().any() else None,
        ["shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"],
        ["shape_dist_traveled"],
    )
    points = feed.ledger.keep(points, is_among("shape_id", shape_ids.unique()))
    if points.is_empty():
        return {}
    points = feed.ledger.leave_out(
        read_coordinates(points, "shape_pt_lat", "shape_pt_lon", feed.ledger),
        pl.col("latitude").is_null() | pl.col("longitude").is_null(),
        "unusable_coordinates",
        pl.format("{}, {} is not a usable place.", quote("shape_pt_lat"), quote("shape_pt_lon")),
    )
    points = feed.put_in_order(points, "shape_id", "shape_pt_sequence")
    feed.ledger.use(points)
    shapes = _split_lines(feed, points, "shape_id")
    return {shape_id: shape for shape_id, shape in shapes.items() if len(shape.radians) > 1}


def _split_lines(feed: Feed, rows: pl.DataFrame, key: str) -> dict[object, Line]:
    """A line for each run of the key."""
    radians = np.radians(rows.select("latitude", "longitude").to_numpy())
    traveled = parse_numbers(rows, "shape_dist_traveled", feed.network.decimal_mark).to_numpy()
    traveled = np.where(np.abs(traveled) < 1e12, traveled, np.nan)
    runs = rows[key].rle().struct.unnest()
    ends = runs["len"].cum_sum()
    return {
        value: Line(radians[end - length : end], traveled[end - length : end])
        for length, value, end in zip(runs["len"], runs["value"], ends, strict=True)
    }
