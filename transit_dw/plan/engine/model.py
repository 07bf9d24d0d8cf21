"""A problem laid out for the engine, and a set of prices for its rows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from transit_dw.plan.engine.form import Assets, Steps, Work, lay_assets, lay_steps, lay_work
from transit_dw.plan.engine.limits import BUDGET, Limits, list_limits, stack_limits
from transit_dw.plan.problem import Floats, Ints, Prices, Problem


@dataclass(frozen=True)
class Model:
    problem: Problem
    steps: Steps
    assets: Assets
    work: Work
    limits: Limits
    limit_names: tuple[str, ...]

    @classmethod
    def lay(cls, problem: Problem) -> "Model":
        steps, assets = lay_steps(problem), lay_assets(problem)
        limits = list_limits(problem, steps, assets)
        work = lay_work(problem, steps, assets)
        names = tuple(limit.name for limit in limits)
        return cls(problem, steps, assets, work, stack_limits(limits, assets), names)

    @property
    def bus_price(self) -> float:
        """A typical bus's price: the scale of money."""
        return float(self.limits.unit[BUDGET])

    @property
    def bus_tonnes(self) -> float:
        """A typical diesel bus's emissions in a year."""
        yearly = self.work.emissions.sum(axis=1)
        return float(yearly[yearly > 0].mean()) if yearly.any() else 1.0

    def cost_holdings(self, step: Ints, asset: Ints, age: Ints) -> Floats:
        """The expected cost of holding one unit for one step: its value now, less that after."""
        steps, assets = self.steps, self.assets
        resale = assets.resale[steps.path[step, steps.year[step] - age], asset]
        now: Floats = np.where(age == 0, assets.price[step, asset], resale * assets.retention[age])
        after: Floats = resale * assets.retention[age + 1]
        return steps.weight[step] * now - steps.next_weight[step] * after

    def cost_assignments(self, step: Ints, pool: Ints, season: Ints, lane: Ints) -> Floats:
        """The expected cost of one bus on one lane for one season."""
        work, version = self.work, self.work.pool_version[pool]
        at = (work.state[step, pool], version, season, lane)
        fuel = work.fuel[at] * work.fuel_price[self.steps.year[step], version]
        return self.steps.weight[step] * (work.running[at] + fuel)


class Duals(NamedTuple):
    """Prices in the money of their own step, so that they carry over to a finer tree unchanged."""

    demand: Floats  # [M, L, Q, W]
    emissions: Floats  # [M]
    limits: Floats  # [M, F]

    @classmethod
    def zero(cls, model: Model) -> "Duals":
        count = len(model.steps.year)
        demand = np.zeros((count, *model.work.demand.shape[1:]))
        return cls(demand, np.zeros(count), np.zeros((count, len(model.limit_names))))

    def take(self, steps: Ints) -> "Duals":
        return Duals(*(prices[steps] for prices in self))

    def scale(self, factor: float) -> "Duals":
        return Duals(*(prices * factor for prices in self))

    def to_prices(self, model: Model) -> Prices:
        shape = (-1, model.problem.tree.years_per_stage)
        weight, group = model.steps.weight, model.work.group
        length, lane = np.nonzero(group >= 0)
        demand = np.zeros((len(weight), self.demand.shape[2], len(lane)))
        demand[:, :, group[length, lane]] = np.swapaxes(self.demand, 1, 2)[:, :, length, lane]
        return Prices(
            demand=(demand * weight[:, None, None]).reshape(*shape, *demand.shape[1:]),
            budget=(self.limits[:, BUDGET] * weight).reshape(shape),
            emissions=(self.emissions * weight).reshape(shape),
        )
