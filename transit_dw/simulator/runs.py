"""One version on one day, with one battery capacity, in one season."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import polars as pl
from numba.core import config

from transit_dw.simulator.drive import Log
from transit_dw.simulator.model import Battery, Flags, Floats
from transit_dw.simulator.schedulers import schedule_pools
from transit_dw.simulator.timetable import Day
from transit_dw.study.operation import Charging, Simulator

T = TypeVar("T")


@dataclass(frozen=True)
class Network:
    """All that the simulator needs."""

    days: dict[tuple[str, int], Day]  # by schedule and length
    seasons: pl.DataFrame  # season, schedule, energy_factor
    sites: pl.DataFrame  # site_id (the row number), site_kind, site, site_name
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


@dataclass(frozen=True)
class Run:
    task: Task
    log: Log  # zero for the trips of a pool that cannot be served
    pool_buses: Floats  # NaN for such a pool

    @property
    def served(self) -> Flags:
        return ~np.isnan(self.pool_buses[self.task.day.pool])


def list_tasks(network: Network, version: Version, multipliers: Sequence[float]) -> list[Task]:
    """A task for each season in which the version's length runs, and each capacity."""
    days = {key[0]: day for key, day in network.days.items() if key[1] == version.length_m}
    rates = network.variant_energy.filter(pl.col("version_id") == version.version_id)
    mild_kwh = {schedule: _find_trip_energy(day, rates) for schedule, day in days.items()}
    distance_km = sum(day.pools.distance_km.sum() for day in days.values())
    mean_kwh_per_km = sum(kwh.sum() for kwh in mild_kwh.values()) / (distance_km or 1)
    deadhead_kwh_per_km = max(mean_kwh_per_km, 0.0) * network.settings.deadhead_energy_share
    tasks = []
    for season, schedule, factor in network.seasons.iter_rows():
        if schedule not in days:
            continue
        trip_kwh = (mild_kwh[schedule] * factor).round(6)
        for multiplier in multipliers if version.battery_kwh else [1.0]:
            battery = _make_battery(network, version, multiplier, deadhead_kwh_per_km * factor)
            tasks.append(Task(version, season, multiplier, days[schedule], trip_kwh, battery))
    return tasks


def run_tasks(tasks: list[Task], settings: Simulator, read: Callable[[Run], T]) -> list[T]:
    """What `read` makes of each task's run. Logs are large, so they are not kept."""

    def run(task: Task) -> T:
        cover = task.day.cover if settings.scheduler == "layover" else None
        pool_buses, log = schedule_pools(
            task.day.pools, task.trip_kwh, task.battery, cover, float(settings.min_duty_km)
        )
        return read(Run(task, log, pool_buses))

    with ThreadPoolExecutor(config.NUMBA_NUM_THREADS) as threads:  # type: ignore[attr-defined]
        return list(threads.map(run, tasks))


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
