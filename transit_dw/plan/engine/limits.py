"""The constraint families on purchases and holdings, one function each.

Every family is a linear row in each step of the years that it binds. The relaxation, the bound and
the rounding all read this one description, so a new family needs nothing else in them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from transit_dw.plan.engine.form import Assets, Flags, Steps, flag_clean, flag_new_buses
from transit_dw.plan.problem import Floats, Problem

BUDGET = 0  # the budget's place among the limits


class Limit(NamedTuple):
    """In year t: the sum over cohorts of ``weight * factor * quantity`` is at most ``bound[t]``."""

    name: str
    on_held: bool  # the quantity is what is still held; else what was bought
    bound: Floats  # [T]
    weight: Floats  # broadcasts to [M, A], by the step of purchase
    factor: Floats  # broadcasts to [T, A, T], by year, asset and years since purchase
    unit: float = 1.0  # about what one bus adds to the row


class Limits(NamedTuple):
    """The F families stacked, for the kernels."""

    on_held: Flags  # [F]
    bound: Floats  # [F, T]
    weight: Floats  # [F, M, A]
    factor: Floats  # [F, T, A, T]
    unit: Floats  # [F]


def list_limits(problem: Problem, steps: Steps, assets: Assets) -> list[Limit]:
    families = (
        _limit_average_age,
        _limit_deliveries,
        _limit_purchase_shares,
        _limit_fleet_share,
        _limit_infrastructure,
    )
    others = (limit for family in families for limit in family(problem, steps, assets))
    return [_limit_budget(problem, assets), *(x for x in others if np.isfinite(x.bound).any())]


def stack_limits(limits: list[Limit], assets: Assets) -> Limits:
    years, count = assets.low.shape
    return Limits(
        on_held=np.array([x.on_held for x in limits]),
        bound=np.array([x.bound for x in limits], float),
        weight=np.array([np.broadcast_to(x.weight, assets.price.shape) for x in limits], float),
        factor=np.array([np.broadcast_to(x.factor, (years, count, years)) for x in limits], float),
        unit=np.array([x.unit for x in limits], float),
    )


def _limit_budget(problem: Problem, assets: Assets) -> Limit:
    unit = max(float(problem.versions.investment_usd[0, 0].mean()), 1e-9)
    return Limit("budget", False, problem.budget_usd, assets.price, _this_year(problem), unit)


def _limit_average_age(problem: Problem, _: Steps, assets: Assets) -> Iterator[Limit]:
    cap, years = problem.max_average_age_years, problem.tree.years
    if np.isfinite(cap):
        excess = assets.first_age[:, None] + np.arange(years) + 1.0 - cap
        buses = (assets.version >= 0).astype(float)
        yield Limit("average age", True, _zero_in(years - 1, years), buses, excess, cap / 2)


def _limit_deliveries(problem: Problem, _: Steps, assets: Assets) -> Iterator[Limit]:
    buses = flag_new_buses(assets).astype(float)
    yield Limit("delivery cap", False, problem.delivery_cap, buses, _this_year(problem))


def _limit_purchase_shares(problem: Problem, _: Steps, assets: Assets) -> Iterator[Limit]:
    """Mandates that end in different years share a family, which keeps the families few."""
    years = problem.tree.years
    families: list[Limit] = []
    for mandate in problem.purchase_shares:
        first, last = max(mandate.first_year, 0), min(mandate.last_year, years - 1)
        if mandate.share <= 0 or first > last:
            continue
        family = next((x for x in families if np.isinf(x.bound[last])), None)
        if family is None:
            factor = np.zeros((years, len(assets.life), years))
            buses = flag_new_buses(assets).astype(float)
            family = Limit("purchase mandate", False, np.full(years, np.inf), buses, factor)
            families.append(family)
        family.bound[last] = 0.0
        family.factor[last, :, : last - first + 1] = mandate.share - flag_clean(assets)[:, None]
    yield from families


def _limit_fleet_share(problem: Problem, _: Steps, assets: Assets) -> Iterator[Limit]:
    share = problem.fleet_share
    factor = share[:, None, None] - flag_clean(assets)[:, None]
    bound = np.where(share > 0, 0.0, np.inf)
    yield Limit("fleet mandate", True, bound, (assets.version >= 0).astype(float), factor)


def _limit_infrastructure(problem: Problem, steps: Steps, assets: Assets) -> Iterator[Limit]:
    years = problem.tree.years
    for asset, kind in zip(np.flatnonzero(assets.version < 0), problem.infrastructure, strict=True):
        need = kind.need[steps.node][:, assets.version] * (assets.version >= 0)
        unit = float(need[need > 0].mean()) if need.any() else 1.0
        yield Limit(f"{kind.name} ceiling", True, kind.ceiling, need, np.ones(1), unit)
        net, usable = need.copy(), np.ones((len(assets.life), years))
        net[:, asset], usable[asset, : kind.lead_years] = -1.0, 0.0
        yield Limit(kind.name, True, np.full(years, float(kind.existing)), net, usable, unit)


def _this_year(problem: Problem) -> Floats:
    return np.where(np.arange(problem.tree.years) == 0, 1.0, 0.0)


def _zero_in(year: int, years: int) -> Floats:
    return np.where(np.arange(years) == year, 0.0, np.inf)
