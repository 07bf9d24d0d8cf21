"""The times that buses spend at chargers, on a day that repeats."""

from typing import NamedTuple

import numpy as np

from transit_dw.simulator.model import NONE, Floats, Ints
from transit_dw.simulator.runs import Run
from transit_dw.study.operation import Charging

DAY_S = 86_400


class Sessions(NamedTuple):
    """One entry a stay at a charger."""

    trip: Ints  # the one after a recharge, or before a refill
    site: Ints
    start_s: Ints
    end_s: Ints  # when the charger is free again
    latest_s: Ints  # when the bus is due to leave
    grid_kwh: Floats


def find_grid_power(run: Run, charging: Charging) -> float:
    """What each of the version's chargers draws, kW."""
    is_fast = run.task.version.charging == "fast"
    power_kw = charging.fast_power_kw if is_fast else charging.overnight_power_kw
    return power_kw * run.task.capacity_multiplier


def list_recharges(run: Run, charging: Charging) -> Sessions:
    """The stays at terminals, between trips."""
    day = run.task.day
    trip = np.flatnonzero(run.log["recharge_kwh"] > 0)
    log = run.log[trip]
    before = day.pools.first_trip[day.pool[trip]] + log["previous"]
    site = np.where(log["recharge_at_origin"], day.origin_site[trip], day.destination_site[before])
    return Sessions(
        trip,
        site,
        log["recharge_start_s"],
        log["recharge_end_s"],
        log["recharge_latest_s"],
        log["recharge_kwh"] / charging.efficiency,
    )


def list_refills(run: Run, charging: Charging) -> Sessions:
    """The stays at depots, from each bus's last trip until its next day begins.

    In each pool, the first bus to be full takes the first duty. An overnight bus has a charger to
    itself, and a fast-charging bus leaves its charger once full.
    """
    day, log = run.task.day, run.log
    offset = day.pools.first_trip[day.pool]
    is_last = run.served
    is_last[(offset + log["previous"])[is_last & (log["previous"] != NONE)]] = False
    trip = np.flatnonzero(is_last)
    grid_kwh = (run.task.battery.capacity_kwh - log["end_kwh"][trip]) / charging.efficiency
    start_s = day.pools.end_s[trip]
    stay_s = np.ceil(grid_kwh / find_grid_power(run, charging) * 3600).astype(np.int64)
    latest_s = np.empty_like(start_s)
    first_trips = np.flatnonzero(run.served & (log["previous"] == NONE))
    latest_s[np.lexsort((start_s + stay_s, day.pool[trip]))] = (
        day.pools.start_s[first_trips] + DAY_S
    )
    if run.task.version.charging == "overnight":
        stay_s = np.full(len(trip), DAY_S)
    return Sessions(trip, day.depot_site[trip], start_s, start_s + stay_s, latest_s, grid_kwh)


def join_sessions(first: Sessions, second: Sessions) -> Sessions:
    return Sessions._make(map(np.concatenate, zip(first, second, strict=True)))


def count_in_use(
    place: Ints, start_s: Ints, end_s: Ints, share: Floats | float = 1.0
) -> tuple[Ints, Floats]:
    """The chargers in use after each change, and when: ``place * (DAY_S + 1) + time of day``."""
    share = np.broadcast_to(share, place.shape)
    whole_days, rest_s = np.divmod(end_s - start_s, DAY_S)
    start_s = start_s % DAY_S
    end_s = start_s + rest_s
    # A stay past midnight is also there from the start of the day.
    overflow = share * (end_s > DAY_S)
    always = share * whole_days
    times_s = (start_s, np.where(end_s > DAY_S, end_s - DAY_S, end_s), 0, DAY_S)
    changes = np.concatenate((share, -share, overflow + always, -overflow - always))
    moments = np.concatenate([place * (DAY_S + 1) + time_s for time_s in times_s])
    moments, index = np.unique(moments[changes != 0], return_inverse=True)
    return moments, np.bincount(index, changes[changes != 0]).cumsum().astype(np.float64).round(6)


def count_chargers(sessions: Sessions, sites: int, take_turns: bool = False) -> Ints:
    """The chargers that each site needs, for buses that charge on arrival or that take turns.

    A bus that takes turns needs the same share of a charger all through its stay.
    """
    stay_s = sessions.end_s - sessions.start_s
    window_s = np.maximum(sessions.latest_s - sessions.start_s, stay_s) if take_turns else stay_s
    moments, in_use = count_in_use(
        sessions.site, sessions.start_s, sessions.start_s + window_s, stay_s / window_s.clip(min=1)
    )
    chargers = np.zeros(sites, np.int64)
    np.maximum.at(chargers, moments // (DAY_S + 1), np.ceil(in_use).astype(np.int64))
    return chargers
