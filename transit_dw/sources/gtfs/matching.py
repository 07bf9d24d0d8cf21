"""Place a trip's stops along its shape, in order."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# A shape that begins and ends at the trip's terminals is the trip's own, so the match is drawn
# out to its ends. On any other, a stop that the shape passes twice takes the shorter trip.
_TERMINAL_RADIUS_M = 150.0
_OWN_SHAPE_COST_PER_M = -0.1
_SHARED_SHAPE_COST_PER_M = 0.02


@njit(cache=True)
def match_stops(stops_m: Floats, points_m: Floats, along_m: Floats) -> tuple[Floats, Floats]:
    """Each stop's position along the shape and its distance from it, in metres.

    Nearest points alone go wrong on loops, spurs and crossings. This finds, by dynamic programming
    over (stop, edge), the positions that never go backward and lie closest to the stops in all.
    """
    stops, edges = len(stops_m), len(points_m) - 1
    own_shape = (
        _measure(stops_m[0], points_m[0]) < _TERMINAL_RADIUS_M
        and _measure(stops_m[-1], points_m[-1]) < _TERMINAL_RADIUS_M
    )
    cost_per_m = _OWN_SHAPE_COST_PER_M if own_shape else _SHARED_SHAPE_COST_PER_M
    cost, share = np.zeros(edges), np.zeros(edges)
    previous_edge = np.empty((stops, edges), np.int32)
    for stop in range(stops):
        x, y = stops_m[stop, 0], stops_m[stop, 1]
        earlier_cost, earlier_edge = (0.0 if stop == 0 else np.inf), 0
        for edge in range(edges):
            nearest = _project(x, y, points_m, edge)
            offset = _measure_offset(x, y, points_m, edge, nearest)
            moved = earlier_cost + offset
            onward = max(nearest, share[edge])
            if onward > nearest:
                offset = _measure_offset(x, y, points_m, edge, onward)
            stayed = cost[edge] + offset
            previous_edge[stop, edge] = edge if stayed <= moved else earlier_edge
            if cost[edge] < earlier_cost:
                earlier_cost, earlier_edge = cost[edge], edge
            cost[edge], share[edge] = (stayed, onward) if stayed <= moved else (moved, nearest)
            if stop == 0 or stop == stops - 1:
                position = along_m[edge] + share[edge] * (along_m[edge + 1] - along_m[edge])
                cost[edge] += cost_per_m * (-position if stop == 0 else position)

    position_m, offset_m = np.empty(stops), np.empty(stops)
    edge = int(np.argmin(cost))
    for stop in range(stops - 1, -1, -1):
        x, y = stops_m[stop, 0], stops_m[stop, 1]
        nearest = _project(x, y, points_m, edge)
        position_m[stop] = along_m[edge] + nearest * (along_m[edge + 1] - along_m[edge])
        offset_m[stop] = _measure_offset(x, y, points_m, edge, nearest)
        edge = previous_edge[stop, edge]
    for stop in range(1, stops):
        position_m[stop] = max(position_m[stop], position_m[stop - 1])
    return position_m, offset_m


@njit(cache=True, inline="always")
def _measure(a_m: Floats, b_m: Floats) -> float:
    return float(np.hypot(a_m[0] - b_m[0], a_m[1] - b_m[1]))


@njit(cache=True, inline="always")
def _project(x: float, y: float, points_m: Floats, edge: int) -> float:
    """The share of the edge at which it comes nearest to the point."""
    x0, y0 = points_m[edge, 0], points_m[edge, 1]
    dx, dy = points_m[edge + 1, 0] - x0, points_m[edge + 1, 1] - y0
    square = dx * dx + dy * dy
    if square == 0:
        return 0.0
    return float(min(max(((x - x0) * dx + (y - y0) * dy) / square, 0.0), 1.0))


@njit(cache=True, inline="always")
def _measure_offset(x: float, y: float, points_m: Floats, edge: int, share: float) -> float:
    dx = points_m[edge, 0] + share * (points_m[edge + 1, 0] - points_m[edge, 0]) - x
    dy = points_m[edge, 1] + share * (points_m[edge + 1, 1] - points_m[edge, 1]) - y
    return float(np.sqrt(dx * dx + dy * dy))
