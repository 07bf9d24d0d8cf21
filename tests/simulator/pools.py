"""Seeded random pools of trips, and a way to run the kernels on one."""

import math

import numpy as np

from transit_dw.simulator.drive import Log
from transit_dw.simulator.model import Battery, Floats, Pool
from transit_dw.simulator.schedulers import Pools, cover_pools, schedule_pools


def make_pool(seed: int, trips: int) -> tuple[Pool, Floats]:
    """A pool and each trip's kWh. Some trips take no time, and some gain charge."""
    random = np.random.default_rng(seed)
    terminals = int(random.integers(1, 6))
    places = random.uniform(0, 12, (terminals, 2))
    deadhead_km = np.linalg.norm(places[:, None] - places, axis=2)
    start_s = np.sort(random.integers(0, min(trips * 20, 1000), trips)) * 60
    distance_km = random.uniform(2, 30, trips)
    end_s, layover_s = start_s + random.integers(0, 60, trips) * 60, random.choice([0, 300], trips)
    pool = Pool(
        start_s=start_s,
        end_s=end_s,
        origin=random.integers(0, terminals, trips),
        destination=random.integers(0, terminals, trips),
        distance_km=distance_km,
        deadhead_km=deadhead_km,
        deadhead_s=np.ceil(deadhead_km / 25 * 3600).astype(np.int64),
        has_charger=random.random(terminals) < random.choice([0.5, 1]),
        layover_s=layover_s,
        by_release=np.argsort(end_s + layover_s, kind="stable"),
    )
    return pool, distance_km * random.uniform(-0.2, 2, trips)


def make_battery(capacity_kwh: float, power_kw: float, scheduler: str) -> Battery:
    full_s = math.ceil(capacity_kwh / power_kw * 3600) if power_kw else 0
    is_greedy = scheduler == "greedy"
    return Battery(capacity_kwh, 0.9, power_kw / 3600, full_s if is_greedy else 180, is_greedy)


def wrap(pool: Pool) -> Pools:
    flat = pool._replace(deadhead_km=pool.deadhead_km.ravel(), deadhead_s=pool.deadhead_s.ravel())
    sizes = (len(pool.start_s), pool.deadhead_km.size, len(pool.has_charger))
    return Pools(*flat, *(np.array([0, size]) for size in sizes))


def simulate(
    pool: Pool,
    energy_kwh: Floats,
    capacity_kwh: float,
    power_kw: float,
    scheduler: str,
    min_duty_km: float = 0.0,
) -> tuple[float, Log]:
    pools, battery = wrap(pool), make_battery(capacity_kwh, power_kw, "layover")
    cover = cover_pools(pools, polish=True) if scheduler == "layover" else None
    buses, log = schedule_pools(pools, energy_kwh, battery, cover, min_duty_km)
    return float(buses[0]), log
