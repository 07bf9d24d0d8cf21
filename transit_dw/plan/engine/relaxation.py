"""The linear relaxation, by first-order steps on a changing set of columns."""

from dataclasses import dataclass

import numpy as np

from transit_dw.plan.engine import pdhg
from transit_dw.plan.engine.bound import prove, value
from transit_dw.plan.engine.choose import Chooser, choose_all
from transit_dw.plan.engine.model import Duals, Model
from transit_dw.plan.engine.restricted import Block, Restricted, restrict
from transit_dw.plan.problem import Floats, Ints

OPEN_ROUNDS = 2  # a cold start has no prices to choose by, so it begins with every column
EPOCH = 150  # iterations between restarts, at first
BALANCE = (0.05, 0.2, 0.8)  # the least, first and greatest ratio of dual to primal step sizes


@dataclass(frozen=True)
class Point:
    """A fractional plan and its prices."""

    held: Floats  # [M, A, T], by years since purchase
    assign: Block
    assigned: Floats
    duals: Duals
    rent: Floats  # [M, P, Q], NaN for a pool that had no row
    chain: Floats  # [M, A, T]: the price of not holding more than a year before

    @classmethod
    def zero(cls, model: Model) -> "Point":
        count, years = model.steps.path.shape
        pools, (seasons, lanes) = len(model.work.pool_version), model.work.demand.shape[2:]
        held = np.zeros((count, len(model.assets.life), years))
        assign = Block((count, pools, seasons, lanes), np.zeros(0, np.int64), 0)
        rent = np.zeros((count, pools, seasons))
        return cls(held, assign, np.zeros(0), Duals.zero(model), rent, held.copy())

    def take(self, steps: Ints) -> "Point":
        """The same decisions on a finer tree, given the step here for each step there."""
        width = int(np.prod(self.assign.shape[1:]))
        first = np.searchsorted(self.assign.keys, np.arange(len(self.held) + 1) * width)
        sizes = np.diff(first)[steps]
        source = np.arange(sizes.sum()) + np.repeat(first[steps] - (sizes.cumsum() - sizes), sizes)
        keys = np.repeat(np.arange(len(steps)) * width, sizes) + self.assign.keys[source] % width
        assign = Block((len(steps), *self.assign.shape[1:]), keys, 0)
        duals, rent = self.duals.take(steps), self.rent[steps]
        return Point(
            self.held[steps], assign, self.assigned[source], duals, rent, self.chain[steps]
        )


class Relaxation:
    """Each ``advance`` prices every column, chooses some, and iterates on those."""

    def __init__(self, model: Model, start: Point | None = None) -> None:
        self.model = model
        self.point = start or Point.zero(model)
        self.valuation = value(model, self.point.duals)
        self.bound_usd, self.duals = -np.inf, self.point.duals  # the best bound, and its prices
        self.objective_usd = self.violation_usd = np.inf
        self.rounds = 0
        self._chooser = Chooser(model)
        self._open_rounds = 0 if start else OPEN_ROUNDS
        self._balance = BALANCE[1]

    @property
    def error(self) -> float:
        """How far from optimal the point may be, with each broken row charged at its price."""
        spread = abs(self.objective_usd - self.bound_usd) + self.violation_usd
        return spread / max(abs(self.objective_usd), 1e-9) if np.isfinite(spread) else np.inf

    @property
    def is_nearly_feasible(self) -> bool:
        return self.violation_usd <= 2e-3 * abs(self.objective_usd)

    @property
    def is_diverging(self) -> bool:
        """Without a feasible plan the prices, and the bound with them, rise without end."""
        return self.rounds >= 5 and self.bound_usd > 2 * abs(self.objective_usd)

    def advance(self) -> None:
        model, point = self.model, self.point
        if self.rounds < self._open_rounds:
            choice = choose_all(model, retire=False)
        else:
            used = point.assign.keys
            choice = self._chooser.choose(point.duals, self.valuation, point.held, used)
        restricted = restrict(model, choice)
        self._store(restricted, *self._iterate(restricted, *self._load(restricted)))
        self.valuation = value(model, self.point.duals)
        bound, duals = prove(model, self.point.duals, self.valuation)
        if bound > self.bound_usd:
            self.bound_usd, self.duals = bound, duals
        self.rounds += 1

    def _iterate(self, restricted: Restricted, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        program, solver = restricted.program, pdhg.Solver(restricted.program)
        x_scale, y_scale = _guess_scales(self.model, restricted)
        # Once the columns have settled, what is left converges slowly and gains from long epochs.
        iterations = EPOCH * 2 ** min(self.rounds // 12, 4)
        for _ in range(2):
            # Large entries tend to move most, so steps follow the root of each one's size.
            x_size = np.sqrt(x_scale * (x + 0.01 * x_scale)) / self._balance
            y_size = np.sqrt(y_scale * (np.minimum(y, 1e3 * y_scale) + 0.03 * y_scale))
            x, y, ratio = solver.iterate(x, y, x_size, y_size, iterations)
            self._balance = min(max(self._balance * ratio**0.2, BALANCE[0]), BALANCE[2])
        excess = np.maximum(program.matrix @ x - program.bound, 0.0)
        self.objective_usd = float((program.cost * x).sum())
        self.violation_usd = float((excess * np.maximum(y, 0.1 * y_scale)).sum())
        return x, y

    def _load(self, restricted: Restricted) -> tuple[Floats, Floats]:
        point, columns, rows = self.point, restricted.columns, restricted.rows
        x = [
            point.held.ravel()[columns.hold.keys],
            point.assign.look_up(point.assigned, *columns.assign.unravel()),
        ]
        rent = np.where(np.isnan(point.rent), self.valuation.rent, point.rent)
        prices = (*point.duals, rent, point.chain)
        y = [dense.ravel()[block.keys] for dense, block in zip(prices, rows, strict=True)]
        return np.concatenate(x), np.concatenate(y) * restricted.row_weight

    def _store(self, restricted: Restricted, x: Floats, y: Floats) -> None:
        holdings, assign, rows = restricted.holdings, restricted.columns.assign, restricted.rows
        held = np.zeros_like(self.point.held)
        held[holdings[:3]] = x[holdings.column]
        used = x[assign.span] > 0
        own = y / restricted.row_weight
        rent = np.full(rows.capacity.shape, np.nan)
        rent.ravel()[rows.capacity.keys] = own[rows.capacity.span]
        self.point = Point(
            held=held,
            assign=Block(assign.shape, assign.keys[used], 0),
            assigned=x[assign.span][used],
            duals=restricted.read_duals(y),
            rent=rent,
            chain=rows.chain.spread(own),
        )


def _guess_scales(model: Model, restricted: Restricted) -> tuple[Floats, Floats]:
    """The order of magnitude of every column and of every row's price."""
    work, limits, columns, rows = model.work, model.limits, restricted.columns, restricted.rows
    lane_size = work.demand.max(axis=(0, 2))
    fleet = np.maximum(lane_size.sum(axis=1), 1.0)
    asset_size = np.where(model.assets.length >= 0, fleet[model.assets.length], fleet.sum()) * 0.1
    asset_size[model.assets.length < 0] *= np.abs(limits.weight[1:]).max(initial=1.0)
    _, pool, _, lane = columns.assign.unravel()
    x = [asset_size[columns.hold.unravel()[1]], 0.3 * lane_size[work.pool_length[pool], lane]]

    year_usd = 0.1 * model.bus_price
    y = np.full(len(restricted.row_weight), year_usd)
    y[rows.emissions.span] /= model.bus_tonnes
    y[rows.limits.span] = model.bus_price / limits.unit[rows.limits.unravel()[1]]
    return np.concatenate(x), y * restricted.row_weight
