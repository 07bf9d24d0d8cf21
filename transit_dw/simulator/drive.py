"""Drive a schedule: its deadheads, its state of charge, and the recharges that it needs."""

import math

import numpy as np

from transit_dw.kernels import helper
from transit_dw.simulator.model import (
    NONE,
    TOLERANCE_KWH,
    Battery,
    Floats,
    Ints,
    Pool,
    count_stay,
    cross_gap,
)

# One record a trip. The deadhead and the recharge are those just before it.
LOG = np.dtype(
    [
        ("duty", np.int64),  # the first trip of its bus
        ("previous", np.int64),
        ("deadhead_km", np.float64),
        ("deadhead_s", np.int64),
        ("start_kwh", np.float64),
        ("end_kwh", np.float64),
        ("recharge_from_kwh", np.float64),
        ("recharge_kwh", np.float64),  # 0 for no recharge
        ("recharge_start_s", np.int64),
        ("recharge_end_s", np.int64),
        ("recharge_latest_s", np.int64),  # when the bus must leave the charger
        ("recharge_at_origin", np.bool_),  # else where the previous trip ended
    ],
    align=True,
)
Log = np.ndarray[tuple[int], np.dtype[np.void]]


@helper
def find_needs(pool: Pool, energy_kwh: Floats, battery: Battery, previous: Ints) -> Floats:
    """The least charge with which each trip can start, if its bus later charges wherever it can.

    The schedule is feasible if none is above the capacity.
    """
    needs_kwh, after_kwh = np.zeros(len(previous)), np.zeros(len(previous))
    for trip in range(len(previous) - 1, -1, -1):
        needs_kwh[trip] = max(energy_kwh[trip] + after_kwh[trip], 0.0)
        if after_kwh[trip] > battery.capacity_kwh + TOLERANCE_KWH:
            needs_kwh[trip] = np.inf
        before = previous[trip]
        if before == NONE:
            continue
        there, here = pool.destination[before], pool.origin[trip]
        deadhead_kwh = pool.deadhead_km[there, here] * battery.deadhead_kwh_per_km
        spare_s = pool.start_s[trip] - pool.end_s[before] - pool.deadhead_s[there, here]
        unaided_kwh = deadhead_kwh + needs_kwh[trip]
        aided_kwh = unaided_kwh - count_stay(battery, spare_s) * battery.charge_kwh_per_s
        if pool.has_charger[there] and unaided_kwh <= battery.capacity_kwh + TOLERANCE_KWH:
            after_kwh[before] = max(aided_kwh, 0.0)
        elif pool.has_charger[here]:
            after_kwh[before] = max(aided_kwh, deadhead_kwh)
        else:
            after_kwh[before] = unaided_kwh
    return needs_kwh


@helper
def drive(
    pool: Pool, energy_kwh: Floats, battery: Battery, previous: Ints, needs_kwh: Floats, log: Log
) -> None:
    """Fill a zeroed `log`. A bus recharges only where it would leave with less than it needs."""
    for trip in range(len(previous)):
        entry, before = log[trip], previous[trip]
        entry["duty"], entry["previous"], start_kwh = trip, before, battery.capacity_kwh
        if before != NONE:
            there, here = pool.destination[before], pool.origin[trip]
            entry["duty"] = log[before]["duty"]
            entry["deadhead_km"] = pool.deadhead_km[there, here]
            entry["deadhead_s"] = deadhead_s = pool.deadhead_s[there, here]
            deadhead_kwh = pool.deadhead_km[there, here] * battery.deadhead_kwh_per_km
            charge_kwh = log[before]["end_kwh"]
            start_kwh = charge_kwh - deadhead_kwh
            if start_kwh + TOLERANCE_KWH < max(needs_kwh[trip], 0.0):
                spare_s = pool.start_s[trip] - pool.end_s[before] - deadhead_s
                stay_s = count_stay(battery, spare_s)
                charged_kwh, at_origin = cross_gap(
                    battery,
                    charge_kwh,
                    deadhead_kwh,
                    stay_s,
                    pool.has_charger[there],
                    pool.has_charger[here],
                )
                gain_kwh = charged_kwh - start_kwh
                if gain_kwh > 0 and not battery.fixed_time:
                    stay_s = min(stay_s, math.ceil(gain_kwh / battery.charge_kwh_per_s))
                arrival_s = pool.end_s[before] + (deadhead_s if at_origin else 0)
                entry["recharge_from_kwh"] = start_kwh if at_origin else charge_kwh
                entry["recharge_kwh"], entry["recharge_at_origin"] = gain_kwh, at_origin
                entry["recharge_start_s"], entry["recharge_end_s"] = arrival_s, arrival_s + stay_s
                entry["recharge_latest_s"] = arrival_s + spare_s
                start_kwh = charged_kwh
        entry["start_kwh"] = start_kwh
        entry["end_kwh"] = min(battery.capacity_kwh, start_kwh - energy_kwh[trip])


@helper
def measure(pool: Pool, previous: Ints, min_duty_km: float) -> tuple[int, float]:
    """The buses that count, of which a pool keeps at least one, and the deadhead distance."""
    driven_km = np.zeros(len(previous))
    buses, deadhead_km = 0, 0.0
    for trip in range(len(previous) - 1, -1, -1):
        before = previous[trip]
        driven_km[trip] += pool.distance_km[trip]
        if before != NONE:
            gap_km = pool.deadhead_km[pool.destination[before], pool.origin[trip]]
            driven_km[before] += gap_km + driven_km[trip]
            deadhead_km += gap_km
        elif driven_km[trip] + 1e-9 >= min_duty_km:
            buses += 1
    return max(buses, 1), deadhead_km
