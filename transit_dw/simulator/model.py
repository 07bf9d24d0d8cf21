"""What the kernels share: a pool of trips, a battery, and the gap between two trips."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
F = TypeVar("F", bound=Callable[..., object])

NONE = -1
TOLERANCE_KWH = 1e-9

# Python calls only the entry points. They release the GIL, so that threads run many days at once.
# A first run compiles all this, so kernels keep to plain loops: NumPy's routines compile slowly.
_OPTIONS: dict[str, Any] = {"no_cfunc_wrapper": True, "error_model": "numpy"}


def entry_point(function: F) -> F:
    return cast(F, njit(function, cache=True, nogil=True, **_OPTIONS))


def kernel(function: F) -> F:
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
    return cast(F, njit(function, **options))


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


@kernel
def make_links(size: int) -> Ints:
    """An array of NONE."""
    links = np.empty(size, np.int64)
    for index in range(size):
        links[index] = NONE
    return links


@kernel
def count_stay(battery: Battery, spare_s: int) -> int:
    """The seconds that a bus with so many to spare could charge for."""
    if battery.charge_kwh_per_s == 0 or spare_s < battery.min_charge_s:
        return 0
    return battery.min_charge_s if battery.fixed_time else spare_s


@kernel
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


@kernel
def can_follow(pool: Pool, first: int, second: int) -> bool:
    """Whether one bus has the time for both trips."""
    deadhead_s = pool.deadhead_s[pool.destination[first], pool.origin[second]]
    ready_s = pool.end_s[first] + deadhead_s + pool.layover_s[first]
    return first < second and bool(ready_s <= pool.start_s[second])
