"""Whole buses onto the lanes of one bus length in one season.

The table has a row for each pool and a column for each lane. A last column holds the idle buses,
and a last row stands for "no bus", of which every lane has plenty. Every move (add, drop, replace,
transfer, exchange) is then one exchange between two entries.
"""

from typing import NamedTuple

import numpy as np

from transit_dw.kernels import helper
from transit_dw.plan.problem import Floats, Ints

TOLERANCE = 1e-9  # buses
BARRED = 1e30  # the cost of a bus on a lane that it cannot serve
PLENTY = 1 << 40


class Table(NamedTuple):
    buses: Ints  # [pools + 1, lanes + 1]
    satisfaction: Floats  # [pools + 1, lanes + 1]
    cost: Floats  # [pools + 1, lanes + 1]
    short: Floats  # [lanes + 1]: demand not met; negative where there is more than enough
    entries: Ints  # scratch: the pool and lane of each entry in use


@helper
def make_table(pools: int, lanes: int) -> Table:
    shape = (pools + 1, lanes + 1)
    buses = np.zeros(shape, np.int64)
    buses[pools] = PLENTY
    entries = np.empty((buses.size, 2), np.int64)
    return Table(buses, np.zeros(shape), np.zeros(shape), np.zeros(lanes + 1), entries)


@helper
def cover(table: Table) -> None:
    """Meet as much demand as possible, then cheaply. The idle column may start negative."""
    buses, _, cost, short, _ = table
    nobody, idle = buses.shape[0] - 1, buses.shape[1] - 1
    for pool in range(nobody):
        for lane in range(idle):
            while buses[pool, lane] > 0 and cost[pool, lane] >= BARRED:
                _exchange(table, pool, lane, nobody, idle)
        while buses[pool, idle] < 0:
            fullest = -1
            for lane in range(idle):
                if buses[pool, lane] > 0 and (fullest < 0 or short[lane] < short[fullest]):
                    fullest = lane
            _exchange(table, pool, fullest, nobody, idle)
    _repair(table)
    _polish(table)


@helper
def squeeze(table: Table) -> None:
    """Try each lane with one bus fewer, made up for by exchanges for buses of longer range."""
    buses, satisfaction, _, short, _ = table
    nobody, idle = buses.shape[0] - 1, buses.shape[1] - 1
    saved_buses, saved_short = buses.copy(), short.copy()
    cost, lacking = measure(table)
    for lane in range(idle):
        weakest = -1
        for pool in range(nobody):
            weaker = weakest < 0 or satisfaction[pool, lane] < satisfaction[weakest, lane]
            if buses[pool, lane] > 0 and weaker:
                weakest = pool
        if weakest < 0 or short[lane] > -0.01:
            continue
        _exchange(table, weakest, lane, nobody, idle)
        _repair(table)
        _polish(table)
        new_cost, new_lacking = measure(table)
        if new_lacking < lacking - TOLERANCE or (new_lacking <= lacking and new_cost < cost):
            cost, lacking = new_cost, new_lacking
            _copy(buses, short, saved_buses, saved_short)
        else:
            _copy(saved_buses, saved_short, buses, short)


@helper
def measure(table: Table) -> tuple[float, float]:
    """The cost, and the demand not met."""
    cost = lacking = 0.0
    for lane in range(len(table.short) - 1):
        lacking += _lack(table.short[lane])
        for pool in range(len(table.buses) - 1):
            cost += table.buses[pool, lane] * table.cost[pool, lane]
    return cost, lacking


@helper
def _repair(table: Table) -> None:
    """Take the exchange that costs least for the shortfall it removes, until none is left."""
    _, satisfaction, cost, short, entries = table
    while True:
        count = _list_entries(table)
        best, first, second = np.inf, -1, -1
        for i in range(count):
            p, g = entries[i, 0], entries[i, 1]
            if short[g] <= TOLERANCE:
                continue
            for j in range(count):
                r, h = entries[j, 0], entries[j, 1]
                gained = min(satisfaction[r, g] - satisfaction[p, g], short[g])
                if gained <= 0.0 or g == h:
                    continue
                gained -= _lack(short[h] + satisfaction[r, h] - satisfaction[p, h]) - _lack(
                    short[h]
                )
                extra = cost[r, g] - cost[p, g] + cost[p, h] - cost[r, h]
                if gained > TOLERANCE and extra < best * gained and extra < BARRED / 2:
                    best, first, second = extra / gained, i, j
        if first >= 0:
            p, g = entries[first, 0], entries[first, 1]
            _exchange(table, p, g, entries[second, 0], entries[second, 1])
        elif not _relieve(table, count):
            return


@helper
def _relieve(table: Table, count: int) -> bool:
    """Let an idle bus that cannot serve a short lane stand in elsewhere for one that can."""
    buses, satisfaction, _, short, entries = table
    nobody, idle = buses.shape[0] - 1, buses.shape[1] - 1
    for g in range(idle):
        if short[g] <= TOLERANCE:
            continue
        for p in range(nobody):
            for j in range(count if buses[p, idle] > 0 else 0):
                r, h = entries[j, 0], entries[j, 1]
                lost = _lack(short[h] + satisfaction[r, h] - satisfaction[p, h]) - _lack(short[h])
                gained = min(satisfaction[r, g], short[g]) - max(lost, 0.0)
                if h != g and satisfaction[p, h] > 0.0 and gained > TOLERANCE:
                    _exchange(table, p, idle, r, h)
                    _exchange(table, r, idle, nobody, g)
                    return True
    return False


@helper
def _polish(table: Table) -> None:
    """Take the exchanges that save most and leave no lane shorter."""
    buses, satisfaction, cost, short, entries = table
    while True:
        count = _list_entries(table)
        best, first, second = -1e-6, -1, -1
        for i in range(count):
            p, g = entries[i, 0], entries[i, 1]
            if p == len(buses) - 1:
                break  # "no bus" comes last, and two of those make no move
            for j in range(i + 1, count):
                r, h = entries[j, 0], entries[j, 1]
                extra = cost[r, g] - cost[p, g] + cost[p, h] - cost[r, h]
                if extra < best and _is_harmless(satisfaction, short, p, g, r, h):
                    best, first, second = extra, i, j
        if first < 0:
            return
        p, g, r, h = entries[first, 0], entries[first, 1], entries[second, 0], entries[second, 1]
        while min(buses[p, g], buses[r, h]) > 0 and _is_harmless(satisfaction, short, p, g, r, h):
            _exchange(table, p, g, r, h)


@helper
def _is_harmless(satisfaction: Floats, short: Floats, p: int, g: int, r: int, h: int) -> bool:
    return bool(
        satisfaction[p, g] - satisfaction[r, g] <= max(TOLERANCE / 2 - short[g], 0.0)
        and satisfaction[r, h] - satisfaction[p, h] <= max(TOLERANCE / 2 - short[h], 0.0)
    )


@helper
def _exchange(table: Table, p: int, g: int, r: int, h: int) -> None:
    """A bus of pool p on lane g trades places with one of pool r on lane h."""
    buses, satisfaction, _, short, _ = table
    buses[p, g] -= 1
    buses[r, g] += 1
    buses[r, h] -= 1
    buses[p, h] += 1
    short[g] += satisfaction[p, g] - satisfaction[r, g]
    short[h] += satisfaction[r, h] - satisfaction[p, h]


@helper
def _list_entries(table: Table) -> int:
    buses, entries, count = table.buses, table.entries, 0
    for pool in range(buses.shape[0]):
        for lane in range(buses.shape[1]):
            entries[count, 0], entries[count, 1] = pool, lane
            count += buses[pool, lane] > 0
    return count


@helper
def _lack(short: float) -> float:
    return short if short > TOLERANCE else 0.0


@helper
def _copy(buses: Ints, short: Floats, to_buses: Ints, to_short: Floats) -> None:
    for lane in range(len(short)):
        to_short[lane] = short[lane]
        for pool in range(len(buses)):
            to_buses[pool, lane] = buses[pool, lane]
