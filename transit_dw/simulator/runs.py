"""One version on one day, with one battery capacity, in one season."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import polars as pl
from numba.core import config

from transit_dw.simulator.drive import Log
from transit_dw.simulator.model import Battery, Flags, Floats, Ints
from transit_dw.simulator.schedulers import allow_full_recharges, schedule_pools
from transit_dw.simulator.sharing import share_chargers
from transit_dw.simulator.timetable import Day
from transit_dw.study.operation import Charging, Simulator

T = TypeVar("T")


@dataclass(frozen=True)
class Network:
    """All that the simulator needs."""

    days: dict[tuple[str, int], Day]  # by schedule and length
    seasons: pl.DataFrame  # season, schedule, energy_factor, days
    sites: pl.DataFrame  # site_id (the row number), site_kind, site, site_name, has_charger
    variant_energy: pl.DataFrame  # variant_id, version_id, kwh_per_km
    charging: Charging
    settings: Simulator


@dataclass(frozen=True)
class Version:
    """A row of dim_version."""

    version_id: str
    technology: str
    charging: str | None
    length_m: int
    battery_kwh: int | None


@dataclass(frozen=True)
class Task:
    version: Version
    season: str
    capacity_multiplier: float
    day: Day
    trip_kwh: Floats
    battery: Battery
    is_planned: bool  # False in a season of no days
    fleet: Ints | None = None  # by trip: fleets that share no charger; None for one fleet


@dataclass(frozen=True)
class Run:
    task: Task
    log: Log  # zero for the trips of a pool that cannot be served
    pool_buses: Floats  # NaN for such a pool

    @property
    def served(self) -> Flags:
        return ~np.isnan(self.pool_buses[self.task.day.pool])


def list_tasks(network: Network, version: Version, multipliers: Sequence[float]) -> list[Task]:
    """A task for each season in which the version's length runs, and each capacity.

    The season that takes most energy comes first, and one of no days last.
    """
    days = {key[0]: day for key, day in network.days.items() if key[1] == version.length_m}
    rates = network.variant_energy.filter(pl.col("version_id") == version.version_id)
    mild_kwh = {schedule: _find_trip_energy(day, rates) for schedule, day in days.items()}
    distance_km = sum(day.pools.distance_km.sum() for day in days.values())
    mean_kwh_per_km = sum(kwh.sum() for kwh in mild_kwh.values()) / (distance_km or 1)
    deadhead_kwh_per_km = max(mean_kwh_per_km, 0.0) * network.settings.deadhead_energy_share
    tasks = []
    seasons = network.seasons.sort(pl.col("days") == 0, -pl.col("energy_factor"), "season")
    for season, schedule, factor, season_days in seasons.iter_rows():
        if schedule not in days:
            continue
        trip_kwh = (mild_kwh[schedule] * factor).round(6)
        for multiplier in multipliers if version.battery_kwh else [1.0]:
            battery = _make_battery(network, version, multiplier, deadhead_kwh_per_km * factor)
            day, is_planned = days[schedule], season_days > 0
            tasks.append(Task(version, season, multiplier, day, trip_kwh, battery, is_planned))
    return tasks


def shares_chargers(network: Network, version: Version) -> bool:
    """If so, a season's recharges depend on those of the seasons listed before it."""
    return version.charging == "fast" and network.settings.scheduler == "layover"


def run_tasks(tasks: list[Task], network: Network, read: Callable[[Run], T]) -> list[T]:
    """What `read` makes of each task's run. Logs are large, so they are not kept."""
    settings, can_charge = network.settings, network.sites["has_charger"].to_numpy()

    def run(task: Task, chargers: dict[int, Ints]) -> T:
        day = task.day
        cover = day.cover if settings.scheduler == "layover" else None
        pool_buses, log = schedule_pools(
            day.pools, task.trip_kwh, task.battery, cover, float(settings.min_duty_km)
        )
        if shares_chargers(network, task.version):
            battery = allow_full_recharges(task.battery)
            fleet = np.zeros_like(day.pool) if task.fleet is None else task.fleet
            for each in np.unique(fleet[log["recharge_kwh"] > 0]).tolist():
                share_chargers(
                    day, task.trip_kwh, battery, log, fleet == each, can_charge, chargers[each]
                )
        return read(Run(task, log, pool_buses))

    def run_year(seasons: list[Task]) -> list[T]:
        chargers: dict[int, Ints] = defaultdict(lambda: np.zeros(len(can_charge), np.int64))
        return [run(task, chargers) for task in seasons]

    years: dict[object, list[Task]] = defaultdict(list)
    for task in tasks:
        is_linked = shares_chargers(network, task.version)
        years[task.capacity_multiplier, None if is_linked else task.season].append(task)
    with ThreadPoolExecutor(config.NUMBA_NUM_THREADS) as threads:  # type: ignore[attr-defined]
        return [result for year in threads.map(run_year, years.values()) for result in year]


def _find_trip_energy(day: Day, rates: pl.DataFrame) -> Floats:
    if rates.is_empty():
        return np.zeros(day.trips.height)
    kwh_per_km = day.trips["variant_id"].replace_strict(rates["variant_id"], rates["kwh_per_km"])
    return np.asarray(kwh_per_km.to_numpy() * day.pools.distance_km)


def _make_battery(
    network: Network, version: Version, multiplier: float, deadhead_kwh_per_km: float
) -> Battery:
    charging, settings = network.charging, network.settings
    usable_share = settings.usable_charge * settings.aged_capacity
    # Charging power grows with capacity, so that a full recharge takes as long as it does today.
    power_kw = charging.fast_power_kw * multiplier if version.charging == "fast" else 0.0
    return Battery(
        capacity_kwh=round((version.battery_kwh or 0) * multiplier * usable_share, 6),
        deadhead_kwh_per_km=round(float(deadhead_kwh_per_km), 6),
        charge_kwh_per_s=power_kw * charging.efficiency / 3600,
        min_charge_s=settings.min_charge_s,
    )
