"""The engine's matrix, with every column, handed to HiGHS for what must be settled exactly."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, diags_array, hstack

from transit_dw.errors import NoPlanFoundError
from transit_dw.plan.engine.choose import choose_all
from transit_dw.plan.engine.model import Model
from transit_dw.plan.engine.restricted import Restricted, restrict
from transit_dw.plan.problem import Floats, Problem
from transit_dw.plan.rounding.whole import WholePlan

EMISSION_CAP = "emission cap"
MAX_NODES = 2_000  # of branch and bound: a limit in nodes, unlike one in seconds, repeats exactly
_OPTIMAL, _INFEASIBLE = 0, 2
_EXACT = {"node_limit": MAX_NODES, "mip_rel_gap": 1e-4}
_ROUGH = {"mip_rel_gap": 0.05, "time_limit": 60.0}


class Outcome(NamedTuple):
    x: Floats | None
    bound: float  # infinite if there is proven to be no solution


def count_columns(problem: Problem) -> int:
    """Roughly, and without laying the problem out."""
    tree, versions = problem.tree, problem.versions
    places = (problem.service.demand_satisfaction > 0).any(axis=0).sum(axis=(0, 1))
    pools = np.minimum(versions.life_years / tree.years_per_stage + 1, tree.stage.max() + 1)
    return int(len(tree.stage) * tree.years_per_stage * (pools @ places))


def solve_whole(model: Model, *, roughly: bool = False) -> tuple[WholePlan | None, float]:
    """The best whole-bus plan found, and a lower bound. `roughly` takes the first good plan."""
    restricted = restrict(model, choose_all(model, retire=True))
    cost = restricted.program.cost / model.bus_price
    x, bound = _call_highs(model, restricted, cost, None, integer=True, roughly=roughly)
    if x is None:
        return None, bound * model.bus_price
    whole, holdings = np.rint(x), restricted.holdings
    held = np.zeros(restricted.columns.hold.shape, np.int32)
    held[holdings[:3]] = whole[holdings.column]
    assigned = restricted.columns.assign.spread(whole).astype(np.int32)
    return WholePlan.from_arrays(held, assigned), bound * model.bus_price


def stretch(model: Model, names: Collection[str], *, integer: bool) -> dict[str, Floats] | None:
    """The least that these limits must give, by year, for a plan to exist; None if none will do.

    What is given in a year is given in every node. Among equals, later years are preferred.
    """
    restricted = restrict(model, choose_all(model, retire=True))
    rows, years = restricted.rows, model.problem.tree.years
    step, family = rows.limits.unravel()
    step = np.concatenate([rows.emissions.keys, step])
    family = np.concatenate([np.zeros_like(rows.emissions.keys), family + 1])
    row = np.arange(rows.emissions.span.start, rows.limits.span.stop)
    all_names = (EMISSION_CAP, *model.limit_names)
    units = np.append(model.bus_tonnes, model.limits.unit)
    gives = np.isin(all_names, list(names))[family]
    slack = coo_array(
        (-units[family] * gives, (row, family * years + model.steps.year[step])),
        shape=(len(restricted.row_weight), len(units) * years),
    )
    later = np.tile(1.0 + 1e-4 * np.arange(years)[::-1], len(units))
    cost = np.concatenate([np.zeros_like(restricted.program.cost), later])
    x, bound = _call_highs(model, restricted, cost, slack, integer=integer)
    if x is None and bound < np.inf:
        raise NoPlanFoundError(
            "No plan was found, and HiGHS could not settle whether there is one. Loosen the "
            "tightest limit, or try a smaller tree."
        )
    if x is None:
        return None
    buses = x[-len(later) :].reshape(len(units), years)
    given: dict[str, Floats] = {}
    for name, unit, amount in zip(all_names, units, buses, strict=True):
        if amount.max() > 1e-6:
            given[name] = given.get(name, 0.0) + np.where(amount > 1e-6, amount * unit, 0.0)
    return given


def _call_highs(
    model: Model,
    restricted: Restricted,
    cost: Floats,
    slack: coo_array | None,
    *,
    integer: bool,
    roughly: bool = False,
) -> Outcome:
    program, rows = restricted.program, restricted.rows
    scale = np.ones(len(program.bound))
    scale[rows.emissions.span] = 1.0 / model.bus_tonnes
    scale[rows.limits.span] = 1.0 / model.limits.unit[rows.limits.unravel()[1]]
    matrix = program.matrix if slack is None else hstack([program.matrix, slack])
    extra = (0, len(cost) - len(program.cost))
    result = milp(
        cost,
        constraints=LinearConstraint(diags_array(scale) @ matrix, ub=scale * program.bound),
        integrality=np.pad(np.full(len(program.cost), int(integer)), extra),
        bounds=Bounds(
            np.pad(program.low, extra), np.pad(program.high, extra, constant_values=np.inf)
        ),
        options=dict(_ROUGH if roughly else _EXACT),
    )
    if result.status == _INFEASIBLE:
        return Outcome(None, np.inf)
    if roughly and result.status != _OPTIMAL:  # What a clock cut short would not repeat.
        return Outcome(None, -np.inf)
    bound = result.mip_dual_bound if integer else result.fun if result.status == _OPTIMAL else None
    return Outcome(result.x, -np.inf if bound is None else bound)
