"""Restarted Halpern primal-dual hybrid gradient with reflection, for ``min c x, A x <= b``.

The method is that of Lu and Yang, "Restarted Halpern PDHG for Linear Programming" (2024).
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.sparse import csr_array

from transit_dw.plan.problem import Floats

RESTART_CHECK = 32  # iterations


class LinearProgram(NamedTuple):
    matrix: csr_array
    cost: Floats
    bound: Floats
    low: Floats
    high: Floats


class _Rows(NamedTuple):
    start: NDArray[np.uint32]
    index: NDArray[np.uint32]
    value: Floats


def iterate(
    program: LinearProgram, x: Floats, y: Floats, x_size: Floats, y_size: Floats, iterations: int
) -> tuple[Floats, Floats]:
    """Improve (x, y), given how far each entry is likely to move.

    By Schur's test these step sizes converge for any positive sizes; good guesses make it quick.
    """
    magnitude = abs(program.matrix)
    x_step = 0.998 * x_size / np.maximum(magnitude.T @ y_size, 1e-3 * y_size.min())
    y_step = 0.998 * y_size / np.maximum(magnitude @ x_size, 1e-3 * x_size.min())
    rows, columns = _pack(program.matrix), _pack(program.matrix.T.tocsr())
    x0, y0 = x, y
    x, y = np.clip(x, program.low, program.high), y.copy()
    _run_epoch(rows, columns, *program[1:], x, y, x_step, y_step, iterations)
    return x, y, np.sqrt(((x - x0) ** 2 / x_step).sum()), np.sqrt(((y - y0) ** 2 / y_step).sum())


def _pack(matrix: csr_array) -> _Rows:
    # Unsigned indices spare Numba its test for negative ones.
    return _Rows(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract", "nsz"})
def _run_epoch(
    rows: _Rows,
    columns: _Rows,
    cost: Floats,
    bound: Floats,
    low: Floats,
    high: Floats,
    x: Floats,
    y: Floats,
    x_step: Floats,
    y_step: Floats,
    iterations: int,
) -> None:
    x_anchor, y_anchor, x_reflected = x.copy(), y.copy(), x.copy()
    x_sum, y_sum = np.empty_like(x), np.empty_like(y)
    for k in range(iterations):
        pull = 1.0 / (k + 2)
        last = k == iterations - 1
        _multiply(columns, y, x_sum)
        for j in range(len(x)):
            moved = min(max(x[j] - x_step[j] * (cost[j] + x_sum[j]), low[j]), high[j])
            x_reflected[j] = 2.0 * moved - x[j]
            x[j] = moved if last else (1.0 - pull) * x_reflected[j] + pull * x_anchor[j]
        _multiply(rows, x_reflected, y_sum)
        for i in range(len(y)):
            moved = max(y[i] + y_step[i] * (y_sum[i] - bound[i]), 0.0)
            y[i] = moved if last else (1.0 - pull) * (2.0 * moved - y[i]) + pull * y_anchor[i]


@njit(cache=True, nogil=True)
def _multiply(matrix: _Rows, vector: Floats, product: Floats) -> None:
    start, index, value = matrix
    for row in range(len(product)):
        total = 0.0
        for entry in range(start[row], start[row + 1]):
            total += value[entry] * vector[index[entry]]
        product[row] = total
