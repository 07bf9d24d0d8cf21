"""Restarted Halpern primal-dual hybrid gradient with reflection, for ``min c x, A x <= b``.

An epoch solves for the change from its starting point, in scaled units. The change is small, so
single precision loses nothing that the next epoch cannot recover. It halves the memory traffic.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from transit_dw.kernels import helper, kernel
from transit_dw.plan.problem import Floats, Ints

Singles = NDArray[np.float32]
BLOCK = 2048  # rows that are multiplied and then updated while they are in the cache
ENTRIES_A_THREAD = 300_000  # with fewer, handing over costs more than it saves


class LinearProgram(NamedTuple):
    matrix: csr_array
    cost: Floats
    bound: Floats
    low: Floats
    high: Floats


class _Side(NamedTuple):
    """The primal or the dual variables, with the matrix that gives their gradient."""

    start: NDArray[np.uint32]  # unsigned, to spare Numba its test for a negative index
    column: NDArray[np.uint32]
    value: Singles
    gradient: Singles  # at the starting point
    low: Singles
    high: Singles
    change: Singles
    reflected: Singles


class Solver:
    def __init__(self, program: LinearProgram) -> None:
        self.program = program
        matrix = program.matrix
        self._rows = _order_by_size(np.diff(matrix.indptr))
        self._columns = _order_by_size(np.bincount(matrix.indices, minlength=matrix.shape[1]))
        self._transposed = matrix[self._rows].T.tocsr()[self._columns]
        self._matrix = self._transposed.T.tocsr()
        self._magnitude = abs(matrix)

    def iterate(
        self, x: Floats, y: Floats, x_size: Floats, y_size: Floats, iterations: int
    ) -> tuple[Floats, Floats, float]:
        """One epoch from (x, y), given how far each entry is likely to move.

        By Schur's test these steps converge for any positive sizes; good guesses make it quick.
        Also returns how much further y moved than x, in units of their steps.
        """
        matrix, cost, bound, low, high = self.program
        rows, columns = self._rows, self._columns
        x = np.clip(x, low, high)
        x_unit = np.sqrt(0.99 * x_size / np.maximum(y_size @ self._magnitude, 1e-6 * y_size.min()))
        y_unit = np.sqrt(0.99 * y_size / np.maximum(self._magnitude @ x_size, 1e-6 * x_size.min()))
        primal = ((cost + y @ matrix) * x_unit, (low - x) / x_unit, (high - x) / x_unit)
        dual = ((bound - matrix @ x) * y_unit, -y / y_unit, np.full(len(y), np.inf))
        x_unit, y_unit = x_unit[columns], y_unit[rows]
        sides = (
            _make_side(self._transposed, x_unit, y_unit, [part[columns] for part in primal]),
            _make_side(self._matrix, -y_unit, x_unit, [part[rows] for part in dual]),
        )
        cores = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
        threads = min(cores, matrix.nnz // ENTRIES_A_THREAD)
        if threads > 1:
            _run_threaded(*sides, iterations, threads)
        else:
            _run(*sides, iterations)
        y = y.copy()
        x[columns] = _add_change(x[columns], x_unit, low[columns], sides[0])
        y[rows] = _add_change(y[rows], y_unit, 0.0, sides[1])
        x_moved, y_moved = (np.sqrt(np.square(side.change, dtype=float).sum()) for side in sides)
        ratio = float(y_moved / x_moved) if x_moved and y_moved else 1.0
        return np.clip(x, low, high), np.maximum(y, 0.0), ratio


def _order_by_size(sizes: Ints) -> Ints:
    """Neighbours of one size make the inner loop predictable; staying near keeps the cache warm."""
    block = np.arange(len(sizes)) // BLOCK
    return np.argsort(block * 256 + np.minimum(sizes, 255), kind="stable")


def _make_side(matrix: csr_array, own: Floats, other: Floats, vectors: list[Floats]) -> _Side:
    value = matrix.data * np.repeat(own, np.diff(matrix.indptr)) * other[matrix.indices]
    zero = np.zeros(len(own))
    singles = (part.astype(np.float32) for part in (value, *vectors, zero, zero))
    return _Side(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), *singles)


def _add_change(start: Floats, unit: Floats, low: Floats | float, side: _Side) -> Floats:
    """What ends on its lower bound ends there exactly."""
    return np.where(side.change <= side.low, low, start + unit * side.change)


@kernel
def _run(primal: _Side, dual: _Side, iterations: int) -> None:
    for k in range(iterations):
        for first in range(0, len(primal.change), BLOCK):
            _update(primal, dual.change, first, k, iterations)
        for first in range(0, len(dual.change), BLOCK):
            _update(dual, primal.reflected, first, k, iterations)


def _run_threaded(primal: _Side, dual: _Side, iterations: int, threads: int) -> None:
    """Python's threads sleep at a barrier, where OpenMP's would spin and stall a busy machine."""
    with ThreadPoolExecutor(threads - 1) as pool:
        for k in range(iterations):
            for side, other in ((primal, dual.change), (dual, primal.reflected)):
                task = partial(_update_part, side, other, k, iterations, threads)
                others = [pool.submit(task, part) for part in range(1, threads)]
                task(0)
                for future in others:
                    future.result()


@kernel
def _update_part(
    side: _Side, other: Singles, k: int, iterations: int, parts: int, part: int
) -> None:
    blocks = (len(side.change) + BLOCK - 1) // BLOCK
    for block in range(blocks * part // parts, blocks * (part + 1) // parts):
        _update(side, other, block * BLOCK, k, iterations)


@helper
def _update(side: _Side, other: Singles, first: int, k: int, iterations: int) -> None:
    """A projected step, reflected, then pulled toward the start. The last is left unreflected."""
    span = slice(first, first + BLOCK)
    start, column, value = side.start[first : first + BLOCK + 1], side.column, side.value
    gradient, low, high = side.gradient[span], side.low[span], side.high[span]
    change, reflected = side.change[span], side.reflected[span]
    for row in range(len(change)):
        total = gradient[row]
        for entry in range(start[row], start[row + 1]):
            total += value[entry] * other[column[entry]]
        reflected[row] = total
    last = k == iterations - 1
    kept = np.float32((k + 1) / (k + 2))
    for row in range(len(change)):
        moved = min(max(change[row] - reflected[row], low[row]), high[row])
        reflected[row] = moved + moved - change[row]
        change[row] = moved if last else kept * reflected[row]
