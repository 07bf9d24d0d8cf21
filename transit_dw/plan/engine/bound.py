"""The lower bound: any prices of the right sign prove one. docs/engine.md has the proof."""

from typing import NamedTuple

import numpy as np
from numba import njit

from transit_dw.plan.engine.form import Assets, Flags, Steps, Work
from transit_dw.plan.engine.limits import BUDGET, Limits
from transit_dw.plan.engine.model import Duals, Model
from transit_dw.plan.problem import Floats


class Valuation(NamedTuple):
    """What everything is worth at one set of prices."""

    bound_usd: float
    rent: Floats  # [M, P, Q]: the most that one bus earns in a season
    profit: Floats  # [M, A]: of one purchase with its best life, expected and discounted
    retire: Flags  # [M, A, T]: by years since purchase, salvage beats keeping
    windfall: Floats  # [M, A]: the profit if the step's whole budget went to this asset


def value(model: Model, duals: Duals) -> Valuation:
    steps, assets, work, limits = model.steps, model.assets, model.work, model.limits
    rent = _find_rents(steps, work, duals.demand, duals.emissions)
    profit, retire = _find_best_lives(steps, assets, limits, rent.sum(axis=2), duals.limits)

    charges = (
        np.einsum("mlqw,mlqw->m", duals.demand, work.demand[steps.year])
        - duals.emissions * _finite(work.emission_cap)[steps.year]
        - (duals.limits * _finite(limits.bound).T[steps.year]).sum(axis=1)
    )
    low, high = assets.low[steps.year], assets.high[steps.year]
    capped = np.isfinite(high)
    certain = profit * np.where(capped & (profit > 0), high, low)
    open_ended = ~capped & (profit > 0)
    budget = np.maximum(limits.bound[BUDGET, steps.year] - (low * assets.price).sum(axis=1), 0.0)
    affordable = np.divide(
        budget[:, None], assets.price, out=np.full_like(profit, np.inf), where=assets.price > 0
    )
    windfall = np.multiply(profit, affordable, out=np.zeros_like(profit), where=open_ended)
    bound = (steps.weight * charges).sum() - certain.sum() - windfall.max(axis=1).sum()
    return Valuation(float(bound), rent, profit, retire, windfall)


def prove(model: Model, duals: Duals, valuation: Valuation) -> float:
    """The best bound from these prices or slightly lower ones.

    Where no budget limits purchases, the least profit makes the bound worthless. Lower prices
    remove it, and the bound is concave in their common factor.
    """
    best, markdown = valuation.bound_usd, 1e-7
    loss = valuation.windfall.max(axis=1).sum()
    if np.isfinite(loss):
        if loss <= 1e-7 * abs(best):
            return best
        markdown = min(loss / max(abs(best), loss), 1.0) / 16
    while True:
        trial = value(model, duals.scale(max(1.0 - markdown, 0.0))).bound_usd
        if markdown >= 1.0 or (np.isfinite(best) and trial <= best):
            return max(best, trial)
        best, markdown = trial, markdown * 3


def _finite(bounds: Floats) -> Floats:
    """A row that does not exist has no price."""
    return np.where(np.isfinite(bounds), bounds, 0.0)


@njit(cache=True, nogil=True)
def _find_rents(steps: Steps, work: Work, demand_price: Floats, emission_price: Floats) -> Floats:
    count, _, seasons, lanes = demand_price.shape
    rent = np.zeros((count, len(work.pool_version), seasons))
    satisfaction, running, fuel = work.satisfaction, work.running, work.fuel
    emissions = work.emissions
    for step in range(count):
        for pool, version in enumerate(work.pool_version):
            state, length = work.state[step, pool], work.pool_length[pool]
            if state < 0:
                continue
            fuel_price = work.fuel_price[steps.year[step], version]
            for season in range(seasons):
                best = 0.0
                for lane in range(lanes):
                    at = (state, version, season, lane)
                    earned = demand_price[step, length, season, lane] * satisfaction[at]
                    fine = emission_price[step] * emissions[version, season, lane]
                    best = max(best, earned - running[at] - fuel[at] * fuel_price - fine)
                rent[step, pool, season] = best
    return rent


@njit(cache=True, nogil=True)
def _find_best_lives(
    steps: Steps, assets: Assets, limits: Limits, rent: Floats, limit_price: Floats
) -> tuple[Floats, Flags]:
    """Optimal stopping, from the leaves up, for every cohort at once."""
    (count, kinds), years = assets.price.shape, steps.path.shape[1]
    path, weights, factor = steps.path, limits.weight, limits.factor
    profit = np.zeros((count, kinds))
    retire = np.zeros((count, kinds, years), np.bool_)
    future = np.zeros((count, years))  # by age: the worth of the years after this step
    worth = np.zeros(years)
    for asset in range(kinds):
        life, min_service = assets.life[asset], assets.min_service[asset]
        future[:] = 0.0
        for step in range(count - 1, -1, -1):
            year, weight, parent = steps.year[step], steps.weight[step], steps.parent[step]
            oldest = min(year, life)
            for age in range(oldest + 1):
                pool = assets.pool[asset, steps.stage[path[step, year - age]]]
                worth[age] = future[step, age] + (weight * rent[step, pool] if pool >= 0 else 0.0)
            for family in range(limit_price.shape[1]):
                price = weight * limit_price[step, family]
                if price == 0.0:
                    continue
                on_held = limits.on_held[family]
                for age in range((oldest if on_held else year) + 1):
                    if factor[family, year, asset, age] == 0.0:
                        continue
                    buyer = path[step, year - age]
                    toll = price * weights[family, buyer, asset] * factor[family, year, asset, age]
                    if on_held:
                        worth[age] -= toll
                    else:
                        profit[buyer, asset] -= toll
            profit[step, asset] += worth[0] - weight * assets.price[step, asset]
            for age in range(1, oldest + 1):
                resale = assets.resale[path[step, year - age], asset]
                salvage = weight * resale * assets.retention[age]
                leaves = age == life or (age >= min_service and salvage > worth[age])
                retire[step, asset, age] = leaves
                future[parent, age - 1] += salvage if leaves else worth[age]
    return profit, retire
