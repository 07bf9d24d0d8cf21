"""What the kernels share: a pool of trips, a battery, and the gap between two trips."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from transit_dw.kernels import helper

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

NONE = -1
TOLERANCE_KWH = 1e-9


class Pool(NamedTuple):
    """Trips that can share buses, in order of start. Terminals are numbered within the pool."""

    start_s: Ints  # [trips]
    end_s: Ints  # [trips]
    origin: Ints  # [trips]
    destination: Ints  # [trips]
    distance_km: Floats  # [trips]
    deadhead_km: Floats  # [terminals, terminals]
    deadhead_s: Ints  # [terminals, terminals]
    has_charger: Flags  # [terminals]
    layover_s: Ints  # [trips]: the least rest after each
    by_release: Ints  # the trips in order of the end of that rest, then of number


class Battery(NamedTuple):
    """A bus that starts the day full. Without a range limit, its energies are all zero."""

    capacity_kwh: float  # usable
    deadhead_kwh_per_km: float
    charge_kwh_per_s: float  # 0 if it cannot charge at terminals
    min_charge_s: int
    fixed_time: bool = False  # as in Algorithm 1: a recharge takes min_charge_s and fills it


@helper
def make_links(size: int) -> Ints:
    """An array of NONE."""
    links = np.empty(size, np.int64)
    for index in range(size):
        links[index] = NONE
    return links


@helper
def count_stay(battery: Battery, spare_s: int) -> int:
    """The seconds that a bus with so many to spare could charge for."""
    if battery.charge_kwh_per_s == 0 or spare_s < battery.min_charge_s:
        return 0
    return battery.min_charge_s if battery.fixed_time else spare_s


@helper
def cross_gap(
    battery: Battery,
    charge_kwh: float,
    deadhead_kwh: float,
    stay_s: int,
    charger_before: bool,
    charger_after: bool,
) -> tuple[float, bool]:
    """The most charge that a bus can start its next trip with, and whether it charges there.

    It charges on one side of the deadhead: after it where it can, since that leaves it fuller.
    """
    gain_kwh = stay_s * battery.charge_kwh_per_s
    if charger_after and charge_kwh + TOLERANCE_KWH >= deadhead_kwh:
        return min(battery.capacity_kwh, charge_kwh - deadhead_kwh + gain_kwh), True
    if charger_before:
        return min(battery.capacity_kwh, charge_kwh + gain_kwh) - deadhead_kwh, False
    return charge_kwh - deadhead_kwh, False


@helper
def can_follow(pool: Pool, first: int, second: int) -> bool:
    """Whether one bus has the time for both trips."""
    deadhead_s = pool.deadhead_s[pool.destination[first], pool.origin[second]]
    ready_s = pool.end_s[first] + deadhead_s + pool.layover_s[first]
    return first < second and bool(ready_s <= pool.start_s[second])
