"""The two schedulers, over all the pools of a day."""

import math
from typing import NamedTuple

import numpy as np

from transit_dw.kernels import helper, kernel
from transit_dw.simulator.cover import save_one_bus, shorten_deadheads
from transit_dw.simulator.dispatch import FIRST, FULLEST, NEAREST, dispatch
from transit_dw.simulator.drive import LOG, Log, drive, find_needs, measure
from transit_dw.simulator.model import (
    NONE,
    TOLERANCE_KWH,
    Battery,
    Flags,
    Floats,
    Ints,
    Pool,
)

NO_RANGE_LIMIT = Battery(0.0, 0.0, 0.0, 0)
_NO_FLEET = np.int64(0)


class Pools(NamedTuple):
    """The fields of many `Pool`s end to end, and where each pool's part begins."""

    start_s: Ints
    end_s: Ints
    origin: Ints
    destination: Ints
    distance_km: Floats
    deadhead_km: Floats
    deadhead_s: Ints
    has_charger: Flags
    layover_s: Ints
    by_release: Ints
    first_trip: Ints  # [pools + 1]
    first_pair: Ints  # [pools + 1]
    first_terminal: Ints  # [pools + 1]


def cover_pools(pools: Pools, polish: bool) -> Ints:
    """A schedule with the fewest buses were range unlimited; with `polish`, short deadheads too."""
    cover, every = np.empty(len(pools.start_s), np.int64), np.arange(len(pools.first_trip) - 1)
    _dispatch_pools(pools, every, np.zeros(len(cover)), NO_RANGE_LIMIT, NEAREST, cover)
    _minimize_pools(pools, cover)
    if polish:
        _polish_pools(pools, cover)
    return cover


def schedule_pools(
    pools: Pools, energy_kwh: Floats, battery: Battery, cover: Ints | None, min_duty_km: float
) -> tuple[Floats, Log]:
    """Each pool's buses, NaN where a trip takes more than a full battery, and each trip's log.

    The scheduler is Algorithm 1 or, given the `cover`, the layover scheduler.
    """
    hardest_kwh = np.maximum.reduceat(energy_kwh, pools.first_trip[:-1])
    served = np.flatnonzero(hardest_kwh <= battery.capacity_kwh)
    previous, needs_kwh = np.empty(len(energy_kwh), np.int64), energy_kwh.copy()
    greedy_battery = battery._replace(min_charge_s=_count_full_s(battery), fixed_time=True)
    _dispatch_pools(pools, served, energy_kwh, greedy_battery, FIRST, previous)
    if cover is None:
        battery = greedy_battery
    else:
        battery = allow_full_recharges(battery)
        _improve_pools(pools, served, energy_kwh, battery, cover, min_duty_km, previous, needs_kwh)
    buses, log = np.full(len(hardest_kwh), np.nan), np.zeros(len(previous), LOG)
    _drive_pools(pools, served, energy_kwh, battery, previous, needs_kwh, min_duty_km, buses, log)
    return buses, log


def allow_full_recharges(battery: Battery) -> Battery:
    """The layover scheduler's battery, with which whatever Algorithm 1 can do remains feasible."""
    return battery._replace(min_charge_s=min(battery.min_charge_s, _count_full_s(battery)))


def _count_full_s(battery: Battery) -> int:
    return math.ceil(round(battery.capacity_kwh / (battery.charge_kwh_per_s or math.inf), 9))


@kernel
def _dispatch_pools(
    pools: Pools, served: Ints, energy_kwh: Floats, battery: Battery, rule: np.int64, previous: Ints
) -> None:
    for index in served:
        pool, trips = _take_pool(pools, index)
        _copy(dispatch(pool, energy_kwh[trips], battery, rule, _NO_FLEET), previous[trips])


@kernel
def _minimize_pools(pools: Pools, previous: Ints) -> None:
    for index in range(len(pools.first_trip) - 1):
        pool, trips = _take_pool(pools, index)
        while save_one_bus(pool, previous[trips]):
            pass


@kernel
def _polish_pools(pools: Pools, previous: Ints) -> None:
    for index in range(len(pools.first_trip) - 1):
        pool, trips = _take_pool(pools, index)
        shorten_deadheads(pool, previous[trips])


@kernel
def _improve_pools(
    pools: Pools,
    served: Ints,
    energy_kwh: Floats,
    battery: Battery,
    cover: Ints,
    min_duty_km: float,
    previous: Ints,
    needs_kwh: Floats,
) -> None:
    for index in served:
        pool, trips = _take_pool(pools, index)
        trip_kwh, greedy = energy_kwh[trips], previous[trips]
        best = _improve(pool, trip_kwh, battery, greedy, cover[trips], min_duty_km)
        _copy(best, previous[trips])
        _copy(find_needs(pool, trip_kwh, battery, best), needs_kwh[trips])


@kernel
def _drive_pools(
    pools: Pools,
    served: Ints,
    energy_kwh: Floats,
    battery: Battery,
    previous: Ints,
    needs_kwh: Floats,
    min_duty_km: float,
    buses: Floats,
    log: Log,
) -> None:
    for index in served:
        pool, trips = _take_pool(pools, index)
        drive(pool, energy_kwh[trips], battery, previous[trips], needs_kwh[trips], log[trips])
        buses[index] = measure(pool, previous[trips], min_duty_km)[0]


@helper
def _improve(
    pool: Pool, energy_kwh: Floats, battery: Battery, greedy: Ints, cover: Ints, min_duty_km: float
) -> Ints:
    """The schedule with the fewest buses, then the least deadheading, of those tried."""
    most_kwh = total_kwh = 0.0
    needs_kwh = find_needs(pool, energy_kwh, battery, cover)
    for trip in range(len(cover)):
        most_kwh, total_kwh = max(most_kwh, needs_kwh[trip]), total_kwh + energy_kwh[trip]
    if most_kwh <= battery.capacity_kwh + TOLERANCE_KWH:
        return _choose(pool, greedy, cover, min_duty_km)
    fewest = _count_duties(cover)
    if battery.charge_kwh_per_s == 0:
        fewest = max(fewest, math.ceil(total_kwh / battery.capacity_kwh))
    best = greedy
    for rule in (NEAREST, FULLEST):
        # Buses put on the road early share the work evenly, so look for the fleet that suffices.
        low, high, fleet = fewest, _count_duties(best), fewest
        while low <= high:
            schedule = dispatch(pool, energy_kwh, battery, rule, fleet)
            best = _choose(pool, best, schedule, min_duty_km)
            if _count_duties(schedule) > fleet:
                low = fleet + 1 + fleet // 100  # steps of 1% bound the work on a large pool
            high = min(high, _count_duties(schedule) - 1)
            fleet = (low + high) // 2
    return best


@helper
def _choose(pool: Pool, first: Ints, second: Ints, min_duty_km: float) -> Ints:
    return (
        second if measure(pool, second, min_duty_km) < measure(pool, first, min_duty_km) else first
    )


@helper
def _count_duties(previous: Ints) -> int:
    duties = 0
    for before in previous:
        duties += before == NONE
    return duties


@helper
def _take_pool(pools: Pools, index: int) -> tuple[Pool, slice]:
    trips = slice(pools.first_trip[index], pools.first_trip[index + 1])
    pairs = slice(pools.first_pair[index], pools.first_pair[index + 1])
    has_charger = pools.has_charger[pools.first_terminal[index] : pools.first_terminal[index + 1]]
    square = (len(has_charger), len(has_charger))
    pool = Pool(
        pools.start_s[trips],
        pools.end_s[trips],
        pools.origin[trips],
        pools.destination[trips],
        pools.distance_km[trips],
        pools.deadhead_km[pairs].reshape(square),
        pools.deadhead_s[pairs].reshape(square),
        has_charger,
        pools.layover_s[trips],
        pools.by_release[trips],
    )
    return pool, trips


@helper
def _copy(source: Ints | Floats, target: Ints | Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]
