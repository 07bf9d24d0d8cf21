"""Give each trip, in order of start, to a bus that has the time and the charge for it.

A schedule is an array `previous`: for each trip, the one that its bus ran before, or NONE.
"""

import numpy as np

from transit_dw.kernels import helper
from transit_dw.simulator.model import (
    NONE,
    Battery,
    Floats,
    Ints,
    Pool,
    count_stay,
    cross_gap,
    make_links,
)

# Rules are not plain ints, for each of which Numba would compile `dispatch` anew.
# The first bus that fits; it recharges only when the trip needs it. This is Algorithm 1.
FIRST = np.int64(0)
# The nearest bus, then the one that has waited longest.
NEAREST = np.int64(1)
# The bus that can leave with the most charge, less a penalty on deadheading.
FULLEST = np.int64(2)

Whole = int | np.int64

# Waiting only breaks ties between buses that are about as near.
_WAIT_S_PER_KM = 360_000.0
_NEW_BUS_KM = 0.5
_DEADHEAD_PENALTY = 10.0


@helper
def dispatch(pool: Pool, energy_kwh: Floats, battery: Battery, rule: Whole, fleet: Whole) -> Ints:
    """A schedule by one of the rules above. Every trip must fit a full battery.

    A new bus is taken when no other fits; and, while there are fewer than `fleet`, whenever it
    scores higher.
    """
    trips = len(energy_kwh)
    # A waiting bus is known by its last trip, and ranked by its first.
    previous, waiting, first_trip = make_links(trips), make_links(trips), make_links(trips)
    end_kwh, least_kwh = np.empty(trips), np.inf
    for trip in range(trips):
        least_kwh = min(least_kwh, energy_kwh[trip])
    buses = waiters = released = 0
    for trip in range(trips):
        while released < trips:
            before = pool.by_release[released]
            if before >= trip or pool.end_s[before] + pool.layover_s[before] > pool.start_s[trip]:
                break
            released += 1
            if battery.charge_kwh_per_s > 0 or end_kwh[before] >= least_kwh:
                waiting[waiters] = before
                waiters += 1

        here, needed_kwh = pool.origin[trip], max(energy_kwh[trip], 0.0)
        chosen, start_kwh, best = NONE, battery.capacity_kwh, -np.inf
        if buses < fleet:
            best = battery.capacity_kwh if rule == FULLEST else -_NEW_BUS_KM
        for index in range(waiters):
            before = waiting[index]
            there = pool.destination[before]
            spare_s = pool.start_s[trip] - pool.end_s[before] - pool.deadhead_s[there, here]
            if spare_s < pool.layover_s[before]:
                continue
            deadhead_kwh = pool.deadhead_km[there, here] * battery.deadhead_kwh_per_km
            left_kwh = end_kwh[before] - deadhead_kwh
            if battery.charge_kwh_per_s > 0 and (rule != FIRST or left_kwh < needed_kwh):
                stay_s = count_stay(battery, spare_s)
                chargers = (pool.has_charger[there], pool.has_charger[here])
                left_kwh, _ = cross_gap(battery, end_kwh[before], deadhead_kwh, stay_s, *chargers)
            if rule == FIRST:
                score = -float(first_trip[before])
            elif rule == NEAREST:
                score = spare_s / _WAIT_S_PER_KM - pool.deadhead_km[there, here]
            else:
                score = left_kwh - _DEADHEAD_PENALTY * deadhead_kwh
            if left_kwh >= needed_kwh and score >= best:
                chosen, start_kwh, best = index, left_kwh, score

        if chosen == NONE:
            buses, first_trip[trip] = buses + 1, trip
        else:
            previous[trip], first_trip[trip] = waiting[chosen], first_trip[waiting[chosen]]
            waiters -= 1
            waiting[chosen] = waiting[waiters]
        end_kwh[trip] = min(battery.capacity_kwh, start_kwh - energy_kwh[trip])
    return previous
