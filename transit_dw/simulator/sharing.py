"""Choose the layovers in which buses recharge, so that few chargers serve them all.

Left to charge only when it must, every bus would do so in the same evening hours. Here the duties
stay as they are. Bus by bus, the neediest first, each charges on arrival wherever a charger is
free, until it can finish its day. A charger is added only if it could not finish otherwise.
"""

import math
from typing import NamedTuple

import numpy as np

from transit_dw.kernels import helper, kernel
from transit_dw.simulator.drive import Log
from transit_dw.simulator.model import (
    NONE,
    TOLERANCE_KWH,
    Battery,
    Flags,
    Floats,
    Ints,
    count_stay,
    cross_gap,
)
from transit_dw.simulator.timetable import Day

_MINUTES = 24 * 60
_BEFORE, _AFTER = 0, 1  # a gap's two places to charge: either side of its deadhead


class _Gaps(NamedTuple):
    """One entry a trip, duty by duty, with the gap before it."""

    trip: Ints  # in the log
    trip_kwh: Floats
    deadhead_kwh: Floats
    spare_s: Ints
    site: Ints  # [trips, 2]; NONE where the bus cannot charge
    arrival_s: Ints  # [trips, 2]


def share_chargers(
    day: Day,
    trip_kwh: Floats,
    battery: Battery,
    log: Log,
    chosen: Flags,
    can_charge: Flags,
    chargers: Ints,
) -> None:
    """Rewrite in `log` the recharges of the `chosen` trips' buses.

    `can_charge` and `chargers` are by site. The latter holds those in place, and is added to.
    """
    offset = day.pools.first_trip[day.pool]
    duty = offset + log["duty"]
    trip = np.flatnonzero(np.isin(duty, duty[chosen & (log["recharge_kwh"] > 0)]))
    if not len(trip):
        return
    is_first = log["previous"][trip] == NONE
    before = np.where(is_first, trip, (offset + log["previous"])[trip])
    deadhead_s, left_s = log["deadhead_s"][trip], day.pools.end_s[before]
    spare_s = np.where(is_first, 0, day.pools.start_s[trip] - left_s - deadhead_s)
    spare_s[spare_s < battery.min_charge_s] = 0
    site = np.column_stack([day.destination_site[before], day.origin_site[trip]])
    site[~can_charge[site] | (spare_s == 0)[:, None]] = NONE
    deadhead_kwh = log["deadhead_km"][trip] * battery.deadhead_kwh_per_km
    arrival_s = np.column_stack([left_s, left_s + deadhead_s])

    _, bus = np.unique(duty[trip], return_inverse=True)
    lacking_kwh = np.bincount(bus, trip_kwh[trip] + deadhead_kwh) - battery.capacity_kwh
    need = lacking_kwh / (np.bincount(bus, spare_s) + 1)
    order = np.lexsort((bus, -need[bus]))
    gaps = _Gaps(trip, trip_kwh[trip], deadhead_kwh, spare_s, site, arrival_s)
    first = np.append(np.flatnonzero(is_first[order]), len(order))
    visits_s = np.bincount(site.ravel() + 1, spare_s.repeat(2), len(chargers) + 1)[1:].astype(float)
    in_use = np.zeros((len(chargers), _MINUTES), np.int64)
    _share(
        _Gaps._make(each[order] for each in gaps), first, battery, visits_s, chargers, in_use, log
    )


@kernel
def _share(
    gaps: _Gaps,
    first: Ints,
    battery: Battery,
    visits_s: Floats,
    chargers: Ints,
    in_use: Ints,
    log: Log,
) -> None:
    free_s, needs_kwh = np.zeros((len(gaps.trip), 2), np.int64), np.zeros(len(gaps.trip))
    for bus in range(len(first) - 1):
        start, stop = first[bus], first[bus + 1]
        while True:
            for gap in range(start, stop):
                for side in range(2):
                    free_s[gap, side] = _count_free(gaps, gap, side, battery, chargers, in_use)
            site = _choose_site(gaps, start, stop, battery, free_s, visits_s)
            if site == NONE:
                break
            chargers[site] += 1
        _find_unaided_needs(gaps, start, stop, battery, needs_kwh)
        _recharge(gaps, start, stop, battery, free_s, needs_kwh, in_use, log)


@helper
def _count_free(
    gaps: _Gaps, gap: int, side: int, battery: Battery, chargers: Ints, in_use: Ints
) -> int:
    """The seconds from the bus's arrival for which it could have a charger."""
    site, arrival_s = gaps.site[gap, side], gaps.arrival_s[gap, side]
    if site == NONE:
        return 0
    for minute in range(arrival_s // 60, (arrival_s + gaps.spare_s[gap] + 59) // 60):
        if in_use[site, minute % _MINUTES] >= chargers[site]:
            return count_stay(battery, max(minute * 60 - arrival_s, 0))
    return int(gaps.spare_s[gap])


@helper
def _choose_site(
    gaps: _Gaps, start: int, stop: int, battery: Battery, free_s: Ints, visits_s: Floats
) -> int:
    """Where another charger helps this bus most, and others too; NONE if the bus needs none."""
    short_kwh = _find_shortfall(gaps, start, stop, battery, free_s, np.int64(NONE))
    chosen, best = NONE, -1.0
    if short_kwh > TOLERANCE_KWH * (stop - start):
        for gap in range(start, stop):
            for side in range(2):
                site = gaps.site[gap, side]
                if site not in (NONE, chosen) and free_s[gap, side] < gaps.spare_s[gap]:
                    left_kwh = _find_shortfall(gaps, start, stop, battery, free_s, site)
                    score = (short_kwh - left_kwh) * math.sqrt(visits_s[site])
                    if score > best:
                        chosen, best = site, score
    return chosen


@helper
def _find_shortfall(
    gaps: _Gaps, start: int, stop: int, battery: Battery, free_s: Ints, opened: int | np.int64
) -> float:
    """The kWh that a bus lacks if it charges all that it can, given one more charger at a site."""
    charge_kwh, short_kwh = battery.capacity_kwh, 0.0
    for gap in range(start, stop):
        before_s, after_s = free_s[gap, _BEFORE], free_s[gap, _AFTER]
        if opened != NONE:
            before_s = gaps.spare_s[gap] if gaps.site[gap, _BEFORE] == opened else before_s
            after_s = gaps.spare_s[gap] if gaps.site[gap, _AFTER] == opened else after_s
        charge_kwh = _charge_most(battery, charge_kwh, gaps.deadhead_kwh[gap], before_s, after_s)[0]
        lacking_kwh = max(max(gaps.trip_kwh[gap], 0.0) - charge_kwh, 0.0)
        short_kwh += lacking_kwh
        charge_kwh = min(battery.capacity_kwh, charge_kwh + lacking_kwh - gaps.trip_kwh[gap])
    return short_kwh


@helper
def _charge_most(
    battery: Battery, charge_kwh: float, deadhead_kwh: float, before_s: int, after_s: int
) -> tuple[float, int]:
    """The most charge for the next trip, and the side that gives it."""
    before_kwh = cross_gap(battery, charge_kwh, deadhead_kwh, before_s, before_s > 0, False)[0]
    after_kwh = cross_gap(battery, charge_kwh, deadhead_kwh, after_s, False, after_s > 0)[0]
    return max(before_kwh, after_kwh), _AFTER if after_kwh >= before_kwh else _BEFORE


@helper
def _find_unaided_needs(
    gaps: _Gaps, start: int, stop: int, battery: Battery, needs_kwh: Floats
) -> None:
    """The charge before each trip with which the bus could finish its day; infinite if none."""
    after_kwh = 0.0
    for gap in range(stop - 1, start - 1, -1):
        needs_kwh[gap] = max(gaps.trip_kwh[gap] + after_kwh, 0.0)
        if after_kwh > battery.capacity_kwh:
            needs_kwh[gap] = np.inf
        after_kwh = needs_kwh[gap] + gaps.deadhead_kwh[gap]


@helper
def _recharge(
    gaps: _Gaps,
    start: int,
    stop: int,
    battery: Battery,
    free_s: Ints,
    needs_kwh: Floats,
    in_use: Ints,
    log: Log,
) -> None:
    charge_kwh = battery.capacity_kwh
    for gap in range(start, stop):
        entry, deadhead_kwh = log[gaps.trip[gap]], gaps.deadhead_kwh[gap]
        unaided_kwh = charge_kwh - deadhead_kwh
        most_kwh, side = _charge_most(
            battery, charge_kwh, deadhead_kwh, free_s[gap, _BEFORE], free_s[gap, _AFTER]
        )
        gain_kwh = min(most_kwh, needs_kwh[gap]) - unaided_kwh
        gain_kwh = gain_kwh if gain_kwh > TOLERANCE_KWH else 0.0
        arrival_s = gaps.arrival_s[gap, side]
        stay_s = min(free_s[gap, side], math.ceil(gain_kwh / battery.charge_kwh_per_s))
        if gain_kwh > 0:
            for minute in range(arrival_s // 60, (arrival_s + stay_s + 59) // 60):
                in_use[gaps.site[gap, side], minute % _MINUTES] += 1
        entry["recharge_from_kwh"] = unaided_kwh if side == _AFTER else charge_kwh
        entry["recharge_kwh"], entry["recharge_at_origin"] = gain_kwh, side == _AFTER
        entry["recharge_start_s"], entry["recharge_end_s"] = arrival_s, arrival_s + stay_s
        entry["recharge_latest_s"] = arrival_s + gaps.spare_s[gap]
        entry["start_kwh"] = unaided_kwh + gain_kwh
        charge_kwh = min(battery.capacity_kwh, unaided_kwh + gain_kwh - gaps.trip_kwh[gap])
        entry["end_kwh"] = charge_kwh
