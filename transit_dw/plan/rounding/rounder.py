"""Turns a fractional plan into whole buses that meet every constraint in every node."""

from collections.abc import Callable, Iterator
from itertools import cycle

import numpy as np

from transit_dw.kernels import kernel
from transit_dw.plan.engine.bound import value
from transit_dw.plan.engine.form import Work
from transit_dw.plan.engine.model import Model
from transit_dw.plan.engine.relaxation import Point
from transit_dw.plan.problem import Floats, Ints
from transit_dw.plan.rounding.cells import Cells, Counts, find_reach, solve_cell
from transit_dw.plan.rounding.search import Form, State, sweep
from transit_dw.plan.rounding.start import round_holdings
from transit_dw.plan.rounding.whole import WholePlan

SLACK = 1e-9  # buses: absorbs floating-point error in a row that is met exactly
MENDING_SWEEPS = 80
MENDING_TRIES, IMPROVING_TRIES = 8, 4  # moves tried exactly at each visit
FIRST_FINE, FINE_GROWTH, MOST_FINE = 0.2, 1.4, 1e6  # fines are in bus prices for a bus of excess
LENIENCE = (1.0, 0.5, 0.25, 1.0, 0.12)  # of the first fines, in successive attempts
JITTER = 0.7  # the spread of their logarithms
PATIENCE = 30  # attempts that find nothing cheaper


class Rounder:
    def __init__(self, model: Model, point: Point, is_up: Callable[[], bool]) -> None:
        steps, work = model.steps, model.work
        self.model, self.point, self.is_up = model, point, is_up
        self.form = Form(steps, model.assets, work, model.limits)
        self.sweeps = self.effort = 0
        self._most_fine = MOST_FINE * model.bus_price * steps.weight[:, None]
        count, lengths = len(steps.year), len(work.group)
        held = round_holdings(steps, model.assets, point.held, lengths)
        assigned = np.zeros(point.assign.shape, np.int32)
        assigned.ravel()[point.assign.keys] = np.rint(point.assigned)
        step, asset, age = np.nonzero(held * (model.assets.version >= 0)[:, None])
        pool = model.assets.pool[asset, steps.stage[steps.path[step, steps.year[step] - age]]]
        stock = np.zeros(work.state.shape, np.int32)
        np.add.at(stock, (step, pool), held[step, asset, age])
        cells = Cells(
            stock=stock,
            assigned=assigned,
            carbon_price=point.duals.emissions * (work.emission_cap[steps.year] > 0),
            cost=np.zeros((count, lengths)),
            short=np.zeros((count, lengths)),
            emissions=np.zeros((count, lengths)),
            rent=value(model, point.duals).rent,
            reach=find_reach(work, steps.year),
            spare=np.zeros((count, lengths)),
            gain=np.zeros(stock.shape),
            loss=np.zeros(stock.shape),
        )
        unit = np.append(model.limits.unit, model.bus_tonnes)
        rows = np.zeros((count, len(unit)))
        changed = np.zeros((count, lengths + 1), np.int64)
        self.state = State(
            held, cells, rows, unit, rows.copy(), np.zeros((count, lengths)), changed
        )
        _solve_steps(steps.year, work, cells, np.arange(count))
        self._measure_rows()

    def find_plans(self, effort: int) -> Iterator[WholePlan]:
        """Ever cheaper plans, until the effort is spent.

        Each further attempt starts from the best plan, lets low and uneven fines break some rows,
        and mends them again. That reaches plans which no single move could.
        """
        best, last_success, saved = np.inf, 0, None
        jitter = np.random.default_rng(0)
        for attempt, lenience in enumerate(cycle(LENIENCE)):
            self._set_fines(lenience)
            if attempt:
                for fine in (self.state.row_fine, self.state.short_fine):
                    fine *= jitter.lognormal(0.0, JITTER, fine.shape)
                self._sweep(0, IMPROVING_TRIES)
            if self._mend():
                self._improve()
            cost = self.cost() if self._is_feasible() else np.inf
            if cost < best - 1e-6 * self.model.bus_price:
                best, last_success = cost, attempt
                yield self.take_plan()
            spent = self.effort >= effort and (best < np.inf or attempt >= 2)
            if spent or attempt - last_success >= PATIENCE or self.is_up():
                return
            arrays: list[Counts | Floats] = [self.state.held, self.state.excess, *self.state.cells]
            if cost == best < np.inf:
                saved = [array.copy() for array in arrays]
            elif saved:
                for array, copy in zip(arrays, saved, strict=True):
                    array[:] = copy

    def cost(self) -> float:
        held, weight = self.state.held, self.model.steps.weight
        at = np.nonzero(held)
        capital = (held[at] * self.model.cost_holdings(*at)).sum()
        return float(capital + (weight * self.state.cells.cost.sum(axis=1)).sum())

    def take_plan(self) -> WholePlan:
        held, cells = self.state.held.copy(), self.state.cells
        idle = cells.stock - cells.assigned.sum(axis=3).max(axis=2)
        initial = np.flatnonzero(
            (self.model.assets.first_age > 0) & (self.model.assets.low[0] == 0)
        )
        oldest_first = initial[np.argsort(self.model.assets.life[initial], kind="stable")]
        _retire_idle(self.form, held, idle, self.state.excess * self.state.unit, oldest_first)
        return WholePlan.from_arrays(held, cells.assigned)

    def _set_fines(self, lenience: float) -> None:
        state, weight = self.state, lenience * self.model.steps.weight[:, None]
        first = FIRST_FINE * self.model.bus_price
        prices = np.column_stack([self.point.duals.limits, state.cells.carbon_price])
        state.row_fine[:] = weight * (first + prices * state.unit)
        state.short_fine[:] = weight * first

    def _mend(self) -> bool:
        """Raise the fines on broken rows until none is broken."""
        state = self.state
        for _ in range(MENDING_SWEEPS):
            broken, short = state.excess > 0, state.cells.short > 0
            if self.is_up() or not (broken.any() or short.any()):
                break
            for fine, where in ((state.row_fine, broken), (state.short_fine, short)):
                np.minimum(fine * FINE_GROWTH, self._most_fine, out=fine, where=where)
            self._steer_emissions(np.flatnonzero(broken[:, -1]))
            self._sweep(-1, MENDING_TRIES)
        return self._is_feasible()

    def _improve(self) -> None:
        """Make the moves that break no row: everywhere, then again where something changed."""
        self.state.row_fine[:], self.state.short_fine[:] = self._most_fine, self._most_fine
        for since in (0, self.sweeps + 1):
            if not self.is_up():
                self._sweep(since, IMPROVING_TRIES)

    def _is_feasible(self) -> bool:
        return not ((self.state.excess > 0).any() or (self.state.cells.short > 0).any())

    def _sweep(self, since: int, tries: int) -> None:
        self.sweeps += 1
        self.effort += sweep(self.form, self.state, self.sweeps, since, tries)

    def _steer_emissions(self, steps: Ints) -> None:
        if len(steps):
            price = self.state.cells.carbon_price
            price[steps] = 1.3 * price[steps] + 1e-3 * self.model.bus_price / self.model.bus_tonnes
            np.minimum(price, 10 * self.model.bus_price / self.model.bus_tonnes, out=price)
            _solve_steps(self.model.steps.year, self.model.work, self.state.cells, steps)
            self._measure_emissions()

    def _measure_rows(self) -> None:
        steps, limits, held = self.model.steps, self.model.limits, self.state.held
        load = _load_limits(self.form, held)
        self.state.excess[:, :-1] = (load - limits.bound.T[steps.year]) / limits.unit - SLACK
        self._measure_emissions()

    def _measure_emissions(self) -> None:
        state, cap = self.state, self.model.work.emission_cap[self.model.steps.year]
        state.excess[:, -1] = (state.cells.emissions.sum(axis=1) - cap) / state.unit[-1] - SLACK


@kernel
def _solve_steps(year: Ints, work: Work, cells: Cells, steps: Ints) -> None:
    keep = len(steps) > 0  # true; as a literal, it would have the cell compiled a second time
    for step in steps:
        for length in range(len(work.group)):
            solve_cell(work, cells, step, year[step], length, keep)


@kernel
def _load_limits(form: Form, held: Counts) -> Floats:
    steps, limits = form.steps, form.limits
    load = np.zeros((len(steps.year), len(limits.on_held)))
    for step, year in enumerate(steps.year):
        for family, on_held in enumerate(limits.on_held):
            for asset in range(held.shape[1]):
                for age in range(year + 1):
                    buyer = steps.path[step, year - age]
                    count = held[step, asset, age] if on_held else held[buyer, asset, 0]
                    weight = limits.weight[family, buyer, asset]
                    load[step, family] += count * weight * limits.factor[family, year, asset, age]
    return load


@kernel
def _retire_idle(form: Form, held: Counts, idle: Ints, excess: Floats, oldest_first: Ints) -> None:
    """An old bus costs nothing to hold, but nobody keeps one that will never run again."""
    steps, assets, _, limits = form
    load = np.zeros(len(limits.unit))
    for step in range(len(steps.year) - 1, -1, -1):
        year, first = steps.year[step], steps.path[step, 0]
        for asset in oldest_first:
            pool = assets.pool[asset, 0]
            leaving = min(idle[step, pool], held[step, asset, year])
            for child in steps.children[steps.child_start[step] : steps.child_start[step + 1]]:
                leaving = min(leaving, held[step, asset, year] - held[child, asset, year + 1])
            for family in range(len(load)):
                load[family] = limits.weight[family, first, asset]
                load[family] *= limits.factor[family, year, asset, year]
                if load[family] < 0.0 and np.isfinite(excess[step, family]):
                    leaving = min(leaving, max(int(excess[step, family] / load[family]), 0))
            held[step, asset, year] -= leaving
            idle[step, pool] -= leaving
            for family in range(len(load)):
                excess[step, family] -= leaving * load[family]
