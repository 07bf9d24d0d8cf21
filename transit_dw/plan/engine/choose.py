"""Which columns enter the restricted program: those in use, and the best few at today's prices."""

import numpy as np
from numpy.typing import NDArray

from transit_dw.kernels import helper, kernel
from transit_dw.plan.engine.bound import Valuation
from transit_dw.plan.engine.form import Assets, Flags, Steps, Work
from transit_dw.plan.engine.model import Duals, Model
from transit_dw.plan.engine.restricted import Choice
from transit_dw.plan.problem import Floats, Ints

PATIENCE = 3  # rounds that a column stays after it was last wanted
COHORTS = 2  # wanted for each step and length
NEAR = 0.03  # a cohort is wanted if it loses less than this share of a bus's price

Leases = NDArray[np.int8]


def choose_all(model: Model, *, retire: bool) -> Choice:
    steps, work = model.steps, model.work
    hold = np.full((*model.assets.price.shape, steps.path.shape[1]), retire)
    hold[:, :, 0] = model.assets.high[steps.year] > 0
    able = work.satisfaction[work.state, work.pool_version] > 0
    needed = work.demand[steps.year][:, work.pool_length] > 0
    return Choice(hold, able & needed & (work.state >= 0)[:, :, None, None])


class Chooser:
    def __init__(self, model: Model) -> None:
        self.model = model
        count, years = model.steps.path.shape
        self.hold = np.zeros((count, len(model.assets.life), years), np.int8)
        self.assign = np.zeros((*model.work.state.shape, *model.work.demand.shape[2:]), np.int8)

    def choose(self, duals: Duals, valuation: Valuation, held: Floats, assigned: Ints) -> Choice:
        """``assigned`` has the flat indices of the assignments in use."""
        steps, assets, work = self.model.steps, self.model.assets, self.model.work
        self.assign.ravel()[assigned] = PATIENCE + 1
        floor = -NEAR * self.model.bus_price
        live = np.zeros(work.state.shape, bool)
        _renew_cohorts(steps, assets, valuation.profit, valuation.retire, floor, held, self.hold)
        _flag_live_pools(steps, assets, self.hold, live)
        _renew_assignments(steps, work, duals, valuation.rent, live, self.assign)
        return Choice(self.hold > 0, self.assign > 0)


@kernel
def _renew_cohorts(
    steps: Steps,
    assets: Assets,
    profit: Floats,
    retire: Flags,
    floor: float,
    held: Floats,
    lease: Leases,
) -> None:
    count, kinds, _ = lease.shape
    for step in range(count):
        year, parent = steps.year[step], steps.parent[step]
        for asset in range(kinds):
            length, rank = assets.length[asset], 0
            for other in range(kinds):
                if assets.length[other] == length and np.isinf(assets.high[year, other]):
                    rank += profit[step, other] > profit[step, asset]
            wanted = rank < COHORTS and profit[step, asset] > floor * steps.weight[step]
            # A capped purchase, such as the initial fleet, may profit without crowding others out.
            fixture = length < 0 or assets.low[year, asset] > 0 or assets.high[year, asset] < np.inf
            if (wanted or fixture or held[step, asset, 0] > 0) and assets.high[year, asset] > 0:
                lease[step, asset, 0] = PATIENCE + 1
            for age in range(assets.min_service[asset], min(year + 1, assets.life[asset])):
                if (
                    retire[step, asset, age]
                    or held[step, asset, age] < held[parent, asset, age - 1]
                ):
                    lease[step, asset, age] = PATIENCE + 1
            for age in range(year + 1):
                lease[step, asset, age] = max(lease[step, asset, age] - 1, 0)


@kernel
def _flag_live_pools(steps: Steps, assets: Assets, lease: Leases, live: Flags) -> None:
    for step, year in enumerate(steps.year):
        for asset, version in enumerate(assets.version):
            for age in range(min(year + 1, assets.life[asset]) if version >= 0 else 0):
                buyer = steps.path[step, year - age]
                if lease[buyer, asset, 0] > 0:
                    live[step, assets.pool[asset, steps.stage[buyer]]] = True


@kernel
def _renew_assignments(
    steps: Steps, work: Work, duals: Duals, rent: Floats, live: Flags, lease: Leases
) -> None:
    """Each live pool is offered its two best lanes, and each lane its two best live pools."""
    count, pools, seasons, lanes = lease.shape
    satisfaction, running, fuel = work.satisfaction, work.running, work.fuel
    loss = np.empty((pools, lanes))
    members = np.empty(pools, np.int64)
    for step in range(count):
        year = steps.year[step]
        for length in range(len(work.group)):
            size = 0
            for pool in range(work.pool_start[length], work.pool_start[length + 1]):
                if live[step, pool]:
                    members[size], size = pool, size + 1
                else:
                    lease[step, pool] = 0
            for season in range(seasons):
                for row in range(size):
                    pool = members[row]
                    version = work.pool_version[pool]
                    for lane in range(lanes):
                        at = (work.state[step, pool], version, season, lane)
                        loss[row, lane] = np.inf
                        if satisfaction[at] > 0 and work.demand[year, length, season, lane] > 0:
                            cost = running[at] + fuel[at] * work.fuel_price[year, version]
                            cost += duals.emissions[step] * work.emissions[version, season, lane]
                            earned = duals.demand[step, length, season, lane] * satisfaction[at]
                            loss[row, lane] = cost + rent[step, pool, season] - earned
                    for lane in _find_two_least(loss[row]):
                        if lane >= 0:
                            lease[step, pool, season, lane] = PATIENCE + 1
                for lane in range(lanes):
                    for row in _find_two_least(loss[:size, lane]):
                        if row >= 0:
                            lease[step, members[row], season, lane] = PATIENCE + 1
                    for row in range(size):
                        at = (step, members[row], season, lane)
                        lease[at] = max(lease[at] - 1, 0) if loss[row, lane] < np.inf else 0


@helper
def _find_two_least(values: Floats) -> tuple[int, int]:
    first = second = -1
    least = runner_up = np.inf
    for place in range(len(values)):
        if values[place] < least:
            first, second, least, runner_up = place, first, values[place], least
        elif values[place] < runner_up:
            second, runner_up = place, values[place]
    return first, second
