"""Give each trip, in order of start, to a bus that has the time and the charge for it.

A schedule is an array `previous`: for each trip, the one that its bus ran before, or NONE.
"""

import numpy as np

from transit_dw.simulator.model import (
    Battery,
    Floats,
    Ints,
    Pool,
    count_stay,
    cross_gap,
    kernel,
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

_WAIT_S_PER_KM = 360_000.0
_DEADHEAD_PENALTY = 10.0


@kernel
def dispatch(pool: Pool, energy_kwh: Floats, battery: Battery, rule: Whole, fleet: Whole) -> Ints:
    """A schedule by one of the rules above. Every trip must fit a full battery.

    A new bus is taken when no other fits; and, while there are fewer than `fleet`, whenever it
    scores higher.
    """
    start_s, end_s, origin, destination, _, deadhead_km, deadhead_s, has_charger, layover_s = pool
    trips = len(start_s)
    previous = make_links(trips)
    last_trip, place, free_s = make_links(trips), make_links(trips), make_links(trips)
    rest_s, charge_kwh = make_links(trips), np.empty(trips)
    buses = 0
    for trip in range(trips):
        here, needed_kwh = origin[trip], max(energy_kwh[trip], 0.0)
        chosen, chosen_kwh, best = buses, battery.capacity_kwh, -np.inf
        if buses < fleet:
            best = battery.capacity_kwh if rule == FULLEST else -0.5
        for bus in range(buses):
            spare_s = start_s[trip] - free_s[bus]
            if spare_s < rest_s[bus]:
                continue
            there = place[bus]
            spare_s -= deadhead_s[there, here]
            if spare_s < rest_s[bus]:
                continue
            deadhead_kwh = deadhead_km[there, here] * battery.deadhead_kwh_per_km
            left_kwh = charge_kwh[bus] - deadhead_kwh
            if rule != FIRST or left_kwh < needed_kwh:
                stay_s = count_stay(battery, spare_s)
                left_kwh, _ = cross_gap(
                    battery,
                    charge_kwh[bus],
                    deadhead_kwh,
                    stay_s,
                    has_charger[there],
                    has_charger[here],
                )
                if left_kwh < needed_kwh:
                    continue
            if rule == FULLEST:
                score = left_kwh - _DEADHEAD_PENALTY * deadhead_kwh
            else:
                score = spare_s / _WAIT_S_PER_KM - deadhead_km[there, here]
            if rule == FIRST or score >= best:
                chosen, chosen_kwh, best = bus, left_kwh, score
                if rule == FIRST:
                    break
        if chosen == buses:
            buses += 1
        else:
            previous[trip] = last_trip[chosen]
        last_trip[chosen], place[chosen], free_s[chosen] = trip, destination[trip], end_s[trip]
        rest_s[chosen] = layover_s[trip]
        charge_kwh[chosen] = min(battery.capacity_kwh, chosen_kwh - energy_kwh[trip])
    return previous
