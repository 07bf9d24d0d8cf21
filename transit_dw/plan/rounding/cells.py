"""The assignments of a cell (one step and one bus length), and what they say of its fleet."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from transit_dw.kernels import helper, kernel
from transit_dw.plan.engine.form import Work
from transit_dw.plan.problem import Floats, Ints
from transit_dw.plan.rounding.cover import (
    BARRED,
    PLENTY,
    Table,
    cover,
    make_table,
    measure,
    squeeze,
)

Counts = NDArray[np.int32]


class Cells(NamedTuple):
    stock: Counts  # [M, P]
    assigned: Counts  # [M, P, Q, W]
    carbon_price: Floats  # [M]: steers assignments under an emission cap
    cost: Floats  # [M, L]
    short: Floats  # [M, L]: demand not met, over all seasons
    emissions: Floats  # [M, L]
    # The rest only ranks moves before they are tried.
    rent: Floats  # [M, P, Q], from the relaxation
    reach: Floats  # [M, P]: a bus's demand satisfaction on the average lane, in its worst season
    spare: Floats  # [M, L]: demand that idle buses could meet, less that not met, at the peak
    gain: Floats  # [M, P]: operating cost saved by one more bus
    loss: Floats  # [M, P]: operating cost added by one bus fewer


@helper
def solve_cell(
    work: Work, cells: Cells, step: int, year: int, length: int, keep: bool
) -> tuple[float, float, float]:
    """Cost, shortfall and emissions with the present stock, starting from the last assignments."""
    stock, assigned, demand = cells.stock[step], cells.assigned[step], work.demand[year, length]
    seasons, lanes = demand.shape
    while lanes > 0 and work.group[length, lanes - 1] < 0:
        lanes -= 1
    pools = np.empty(work.pool_start[length + 1] - work.pool_start[length], np.int64)
    count = 0
    for pool in range(work.pool_start[length], work.pool_start[length + 1]):
        if stock[pool] > 0:
            pools[count], count = pool, count + 1
        elif keep:
            assigned[pool] = 0
    table = make_table(count, lanes)
    buses, satisfaction, cost, short, _ = table
    carbon_price, no_emissions = cells.carbon_price[step], work.emission_cap[year] <= 0.0
    total_cost = total_short = total_emissions = 0.0
    for season in range(seasons):
        for lane in range(lanes):
            short[lane] = demand[season, lane]
            buses[count, lane] = PLENTY if short[lane] > 0.0 else 0
        for row in range(count):
            pool = pools[row]
            version, idle = work.pool_version[pool], stock[pool]
            for lane in range(lanes):
                at = (work.state[step, pool], version, season, lane)
                tonnes = work.emissions[version, season, lane]
                able = work.satisfaction[at] > 0.0 and not (no_emissions and tonnes > 0.0)
                price = work.running[at] + work.fuel[at] * work.fuel_price[year, version]
                cost[row, lane] = price + carbon_price * tonnes if able else BARRED
                satisfaction[row, lane] = work.satisfaction[at] if able else 0.0
                buses[row, lane] = assigned[pool, season, lane]
                short[lane] -= buses[row, lane] * satisfaction[row, lane]
                idle -= buses[row, lane]
            buses[row, lanes] = idle
        cover(table)
        if keep:
            squeeze(table)
        season_cost, season_short = measure(table)
        total_cost, total_short = total_cost + season_cost, total_short + season_short
        for row in range(count):
            version = work.pool_version[pools[row]]
            for lane in range(lanes):
                total_emissions += buses[row, lane] * work.emissions[version, season, lane]
                if keep:
                    assigned[pools[row], season, lane] = buses[row, lane]
        if keep:
            _note_margins(work, cells, step, length, season, pools[:count], table, season_short)
    total_cost -= carbon_price * total_emissions
    if keep:
        cells.cost[step, length], cells.short[step, length] = total_cost, total_short
        cells.emissions[step, length] = total_emissions
    return total_cost, total_short, total_emissions


@helper
def _note_margins(
    work: Work,
    cells: Cells,
    step: int,
    length: int,
    season: int,
    pools: Ints,
    table: Table,
    short: float,
) -> None:
    """One more bus idles the least useful one at work; one fewer calls up the best idle one."""
    rent, gain, loss = cells.rent[step], cells.gain[step], cells.loss[step]
    least_used, best_idle, spare = np.inf, -1.0, 0.0
    for row, pool in enumerate(pools):
        idle = table.buses[row, -1]
        spare += idle * cells.reach[step, pool]
        if idle < cells.stock[step, pool]:
            least_used = min(least_used, rent[pool, season])
        if idle > 0:
            best_idle = max(best_idle, rent[pool, season])
    spare = -short if short > 0.0 else spare
    cells.spare[step, length] = min(cells.spare[step, length], spare) if season else spare
    for pool in range(work.pool_start[length], work.pool_start[length + 1]):
        if season == 0:
            gain[pool] = loss[pool] = 0.0
        gain[pool] += max(rent[pool, season] - least_used, 0.0)
    for row, pool in enumerate(pools):
        if table.buses[row, -1] == 0:
            loss[pool] += max(
                rent[pool, season] - (least_used if best_idle < 0 else best_idle), 0.0
            )


@kernel
def find_reach(work: Work, years: Ints) -> Floats:
    reach = np.zeros(work.state.shape)
    for step, year in enumerate(years):
        for pool, version in enumerate(work.pool_version):
            state, least = work.state[step, pool], 1.0
            for season in range(work.demand.shape[2] if state >= 0 else 0):
                met = needed = 0.0
                for lane, buses in enumerate(work.demand[year, work.pool_length[pool], season]):
                    needed += buses
                    if work.emission_cap[year] > 0.0 or work.emissions[version, season, lane] == 0:
                        met += buses * work.satisfaction[state, version, season, lane]
                least = min(least, met / needed if needed > 0.0 else 1.0)
                reach[step, pool] = least
    return reach
