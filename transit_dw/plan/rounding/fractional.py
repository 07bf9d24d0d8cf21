"""Another solver's fractional plan, laid out as the engine's, so that it can be rounded."""

import numpy as np

from transit_dw.plan.engine.limits import BUDGET
from transit_dw.plan.engine.model import Model
from transit_dw.plan.engine.relaxation import Point
from transit_dw.plan.engine.restricted import Block
from transit_dw.plan.problem import Ints, Plan, Prices


def read_point(model: Model, plan: Plan, prices: Prices) -> Point:
    steps, assets, group = model.steps, model.assets, model.work.group
    span, offered = model.problem.tree.years_per_stage, len(model.problem.versions.length_m)
    zero = Point.zero(model)
    held, duals = zero.held, zero.duals

    def find_step(node: Ints, year: Ints) -> Ints:
        return node * span + year % span

    columns = ("node", "year", "version", "purchase_year", "initial", "held")
    node, year, version, bought, initial, buses = (plan.fleet[x].to_numpy() for x in columns)
    asset = np.where(initial >= 0, offered + initial, version)
    held[find_step(node, year), asset, year - np.maximum(bought, 0)] = buses

    built = np.flatnonzero(assets.version < 0)
    added = np.zeros((len(held), len(built)))
    node, year, kind, units = (x.to_numpy() for x in plan.infrastructure)
    added[find_step(node, year), kind] = units
    for age in range(held.shape[2]):
        step = np.flatnonzero(steps.year >= age)
        held[step[:, None], built, age] = added[steps.path[step, steps.year[step] - age]]

    length, lane = np.nonzero(group >= 0)
    lane_of = np.zeros_like(lane)
    lane_of[group[length, lane]] = lane
    node, year, season, served, version, buyer, buses = (x.to_numpy() for x in plan.assignments)
    pool = assets.pool[version, model.problem.tree.stage[buyer]]
    assigned = np.zeros(zero.assign.shape)
    np.add.at(assigned, (find_step(node, year), pool, season, lane_of[served]), buses)

    demand = prices.demand.reshape(len(held), *prices.demand.shape[2:])
    own = demand[:, :, group] * (group >= 0) / steps.weight[:, None, None, None]
    duals.demand[:] = np.swapaxes(own, 1, 2)
    duals.emissions[:] = prices.emissions.ravel() / steps.weight
    duals.limits[:, BUDGET] = prices.budget.ravel() / steps.weight
    keys = np.flatnonzero(assigned)
    assign = Block(assigned.shape, keys, 0)
    return Point(held, assign, assigned.ravel()[keys], duals, zero.rent, zero.chain)
