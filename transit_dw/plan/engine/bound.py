"""The lower bound: any prices of the right sign prove one. docs/engine.md has the proof."""

from typing import NamedTuple

import numpy as np

from transit_dw.kernels import kernel
from transit_dw.plan.engine.form import Assets, Flags, Steps, Work, flag_new_buses
from transit_dw.plan.engine.limits import BUDGET, Limits
from transit_dw.plan.engine.model import Duals, Model
from transit_dw.plan.problem import Floats

NOISE = 1e-13  # of a bus's price: a profit this small is floating-point error
REPAIRS = 3
OUTLAY = 0.7  # of the price, about what is left to earn back after salvage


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
    # No budget limits a free bus, but a delivery cap does.
    free = (assets.price <= 0) & flag_new_buses(assets)
    high = np.where(free, np.minimum(high, model.problem.delivery_cap[steps.year, None]), high)
    capped = np.isfinite(high)
    certain = profit * np.where(capped & (profit > 0), high, low)
    open_ended = ~capped & (profit > NOISE * model.bus_price * steps.weight[:, None])
    budget = np.maximum(limits.bound[BUDGET, steps.year] - (low * assets.price).sum(axis=1), 0.0)
    affordable = np.divide(
        budget[:, None], assets.price, out=np.full_like(profit, np.inf), where=assets.price > 0
    )
    windfall = np.multiply(profit, affordable, out=np.zeros_like(profit), where=open_ended)
    bound = (steps.weight * charges).sum() - certain.sum() - windfall.max(axis=1).sum()
    return Valuation(float(bound), rent, profit, retire, windfall)


def prove(model: Model, duals: Duals, valuation: Valuation) -> tuple[float, Duals]:
    """The best bound from these prices or slightly lower ones, and the prices that give it.

    A cohort that profits is charged as if the whole budget went to it, and without a budget it
    makes the bound worthless. It often costs less to lower the prices of the lanes where it earns.
    """
    best = (valuation.bound_usd, duals)
    for _ in range(REPAIRS):
        if not valuation.windfall.any():
            break
        duals = _lower_prices(model, duals, valuation)
        valuation = value(model, duals)
        if np.isfinite(best[0]) and valuation.bound_usd <= best[0]:
            break
        best = (valuation.bound_usd, duals)
    markdown = 1e-6
    while np.isinf(best[0]) and markdown < 10:
        lower = duals.scale(max(1.0 - markdown, 0.0))
        best, markdown = (value(model, lower).bound_usd, lower), markdown * 4
    return best


def _lower_prices(model: Model, duals: Duals, valuation: Valuation) -> Duals:
    """Cut each profitable cohort's rents, over its life, by about the share that is profit."""
    steps, assets = model.steps, model.assets
    outlay = steps.weight * (1.0 + duals.limits[:, BUDGET])
    outlay = OUTLAY * outlay[:, None] * assets.price
    profit = np.where(valuation.windfall > 0, valuation.profit, 0.0)
    cut = np.divide(profit, profit + outlay, out=np.zeros_like(profit), where=profit > 0)
    demand = duals.demand.copy()
    _cap_rents(steps, assets, model.work, cut, valuation.rent, duals.emissions, demand)
    limits = duals.limits.copy()
    for asset in np.flatnonzero(assets.version < 0):
        # Infrastructure earns from the price of its capacity row, in the years when it is usable.
        for family in np.flatnonzero(model.limits.weight[:, 0, asset] < 0):
            age = steps.year[:, None] - np.arange(steps.path.shape[1])
            usable = (age >= 0) & (model.limits.factor[family, 0, asset][age] > 0)
            limits[:, family] *= 1.0 - (cut[steps.path, asset] * usable).max(axis=1)
    return Duals(demand, duals.emissions, limits)


def _finite(bounds: Floats) -> Floats:
    """A row that does not exist has no price."""
    return np.where(np.isfinite(bounds), bounds, 0.0)


@kernel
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


@kernel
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


@kernel
def _cap_rents(
    steps: Steps,
    assets: Assets,
    work: Work,
    cut: Floats,
    rent: Floats,
    emission_price: Floats,
    demand_price: Floats,
) -> None:
    count, _, seasons, lanes = demand_price.shape
    for step in range(count):
        year, share = steps.year[step], np.zeros(len(work.pool_version))
        for age in range(year + 1):
            buyer = steps.path[step, year - age]
            for asset in range(cut.shape[1]):
                if cut[buyer, asset] > 0.0 and age < assets.life[asset]:
                    pool = assets.pool[asset, steps.stage[buyer]]
                    if pool >= 0:
                        share[pool] = max(share[pool], cut[buyer, asset])
        for pool, version in enumerate(work.pool_version):
            for season in range(seasons if share[pool] > 0.0 else 0):
                most = (1.0 - share[pool]) * rent[step, pool, season]
                for lane in range(lanes):
                    at = (work.state[step, pool], version, season, lane)
                    if work.satisfaction[at] > 0.0:
                        cost = work.running[at] + work.fuel[at] * work.fuel_price[year, version]
                        cost += emission_price[step] * work.emissions[version, season, lane]
                        row = (step, work.pool_length[pool], season, lane)
                        highest = (cost + most) / work.satisfaction[at]
                        demand_price[row] = min(demand_price[row], highest)
