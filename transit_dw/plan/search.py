"""The engine from end to end: relax a coarse tree, round, and refine while the bound asks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from transit_dw.plan.engine.bound import prove, value
from transit_dw.plan.engine.coarsen import coarsen, map_steps, merge_nodes
from transit_dw.plan.engine.model import Duals, Model
from transit_dw.plan.engine.relaxation import Point, Relaxation
from transit_dw.plan.problem import TECHNOLOGIES, Ints, Problem, Solution
from transit_dw.plan.rounding.rounder import Rounder
from transit_dw.plan.rounding.whole import WholePlan
from transit_dw.plan.stopping import Stopwatch

Progress = Callable[[str], None]

ROUNDS = 40  # of the relaxation on one tree, before making do with what it has
LARGE = 100  # scenarios
EFFORT = 1_500_000  # of rounding on one tree, after which it tries nothing new


@dataclass(frozen=True)
class Level:
    """A tree that branches on some of the technologies."""

    technologies: tuple[int, ...]
    model: Model
    steps: Ints  # its step for each step of the full tree

    @classmethod
    def merge(cls, full: Model, technologies: tuple[int, ...]) -> "Level":
        tree = full.problem.tree
        merged = merge_nodes(tree, technologies)
        if merged.max() + 1 == len(merged):
            return cls(technologies, full, np.arange(len(full.steps.year)))
        model = Model.lay(coarsen(full.problem, merged))
        return cls(technologies, model, map_steps(merged, tree.years_per_stage))

    @property
    def scenarios(self) -> int:
        stage = self.model.problem.tree.stage
        return int(np.count_nonzero(stage == stage.max()))


class Search:
    """Keeps the best plan and the best bound for the full tree."""

    def __init__(self, problem: Problem, gap: float, watch: Stopwatch, progress: Progress) -> None:
        self.full = Model.lay(problem)
        self.target, self.watch, self.progress = gap, watch, progress
        self.plan: WholePlan | None = None
        self.cost_usd, self.bound_usd = np.inf, -np.inf
        self.duals = Duals.zero(self.full)

    @property
    def gap(self) -> float:
        if self.plan is None:
            return np.inf
        return (self.cost_usd - self.bound_usd) / max(abs(self.cost_usd), 1e-9)

    def is_done(self) -> bool:
        return self.gap <= self.target or self.watch.is_up()

    def climb(self, tolerance: float) -> Iterator[tuple[Level, Relaxation]]:
        """Relax ever finer trees, starting from the worst case of every technology."""
        level: Level | None = Level.merge(self.full, ())
        start = None
        while level is not None:
            relaxation = Relaxation(level.model, start)
            self.relax(level, relaxation, tolerance)
            yield level, relaxation
            coarse, level = level, self._refine(level, relaxation)
            if level is not None:
                steps = np.zeros(len(level.model.steps.year), np.int64)
                steps[level.steps] = coarse.steps
                start = relaxation.point.take(steps)

    def relax(self, level: Level, relaxation: Relaxation, tolerance: float) -> None:
        """A large tree stops as soon as the gap allows; a small one can afford more accuracy."""
        large = level.scenarios > LARGE
        if large:
            tolerance = max(tolerance, self.target / 4)
        while relaxation.rounds < (ROUNDS if tolerance >= 1e-4 else 5 * ROUNDS):
            relaxation.advance()
            if level.model is self.full:
                self.offer_bound(relaxation.bound_usd, relaxation.duals)
            if relaxation.error <= tolerance or relaxation.is_diverging or self.is_done():
                break
            if large and relaxation.rounds % 3 == 0:
                done = f"{level.scenarios:,} scenarios, within {relaxation.error:.2%}"
                self.progress(f"plan: solving in fractions of buses for {done}")
        duals = relaxation.duals.take(level.steps)
        self.offer_bound(*prove(self.full, duals, value(self.full, duals)))

    def round(self, level: Level, point: Point, *, thorough: bool) -> None:
        rounder = Rounder(level.model, point, self.watch.is_up)
        for plan in rounder.find_plans(EFFORT if thorough else 0):
            self.offer_plan(plan.take(level.steps))
            if self.is_done():
                break

    def offer_plan(self, plan: WholePlan) -> None:
        cost = plan.cost(self.full)
        if cost < self.cost_usd:
            self.plan, self.cost_usd, self.watch.has_plan = plan, cost, True

    def offer_bound(self, bound_usd: float, duals: Duals | None = None) -> None:
        if bound_usd > self.bound_usd:
            self.bound_usd, self.duals = bound_usd, duals or self.duals

    def conclude(self, solver: str) -> Solution:
        assert self.plan is not None
        if self.bound_usd > self.cost_usd + 1e-7 * abs(self.cost_usd) + 1e-3:
            raise AssertionError(f"The bound {self.bound_usd} exceeds the cost {self.cost_usd}")
        return Solution(
            plan=self.plan.to_plan(self.full),
            expected_cost_usd=self.cost_usd,
            lower_bound_usd=min(self.bound_usd, self.cost_usd),
            prices=self.duals.to_prices(self.full),
            solver=solver,
            status="solved" if self.gap <= self.target else self.watch.status,
        )

    def _refine(self, level: Level, relaxation: Relaxation) -> Level | None:
        """Branch on the technology whose purchases the merged prices misjudge most."""
        if level.model is self.full:
            return None
        full, technology = self.full, self.full.assets.technology
        profit = value(full, relaxation.duals.take(level.steps)).profit
        profit = np.maximum(profit, 0.0) * np.isinf(full.assets.high[full.steps.year])
        rest = [k for k in range(len(TECHNOLOGIES)) if k not in level.technologies]
        rest.sort(key=lambda k: -profit[:, technology == k].max(axis=1, initial=0.0).sum())
        for k in rest:
            finer = Level.merge(full, (*level.technologies, k))
            if len(finer.model.steps.year) > len(level.model.steps.year):
                return finer
        return Level((0, 1, 2), full, np.arange(len(full.steps.year)))
