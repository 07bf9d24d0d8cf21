"""The kernels against plain restatements, SciPy's matching and cases worked out on paper."""

import math

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from tests.simulator.pools import make_battery, make_pool, simulate, wrap
from transit_dw.simulator.drive import Log
from transit_dw.simulator.model import NONE, Battery, Floats, Pool
from transit_dw.simulator.schedulers import cover_pools

BATTERIES = [(70.0, 0.0), (200.0, 0.0), (70.0, 300.0), (120.0, 150.0), (1e6, 0.0)]


def run_algorithm_1(pool: Pool, energy_kwh: Floats, battery: Battery) -> list[list[int]]:
    duties: list[list[int]] = []
    charges: list[float] = []
    full = battery.capacity_kwh
    for trip, here in enumerate(pool.origin):
        for bus, duty in enumerate(duties):
            there = pool.destination[duty[-1]]
            spare_s = pool.start_s[trip] - pool.end_s[duty[-1]] - pool.deadhead_s[there, here]
            if spare_s < pool.layover_s[duty[-1]]:
                continue
            deadhead_kwh = pool.deadhead_km[there, here] * battery.deadhead_kwh_per_km
            charge, needed = charges[bus] - deadhead_kwh, max(energy_kwh[trip], 0)
            if charge < needed and battery.charge_kwh_per_s and spare_s >= battery.min_charge_s:
                if charge >= 0 and pool.has_charger[here]:
                    charge = full
                elif pool.has_charger[there]:
                    charge = full - deadhead_kwh
            if charge >= needed:
                duty.append(trip)
                charges[bus] = min(full, charge - energy_kwh[trip])
                break
        else:
            duties.append([trip])
            charges.append(min(full, full - energy_kwh[trip]))
    return duties


def list_duties(log: Log) -> list[list[int]]:
    return [np.flatnonzero(log["duty"] == duty).tolist() for duty in np.unique(log["duty"])]


def assert_feasible(pool: Pool, energy_kwh: Floats, battery: Battery, log: Log) -> None:
    """Walk each duty with a clock and a charge, trusting only the logged recharges."""
    full = battery.capacity_kwh
    for duty in list_duties(log):
        charge, clock_s, rest_s, there = full, -math.inf, 0, pool.origin[duty[0]]
        for trip in duty:
            entry, here = log[trip], pool.origin[trip]
            assert clock_s + pool.deadhead_s[there, here] + rest_s <= pool.start_s[trip]
            for is_at_origin, place in ((False, there), (True, here)):
                if is_at_origin:
                    clock_s += pool.deadhead_s[there, here]
                    charge -= pool.deadhead_km[there, here] * battery.deadhead_kwh_per_km
                    assert charge >= -1e-6
                if entry["recharge_kwh"] and entry["recharge_at_origin"] == is_at_origin:
                    stay_s = entry["recharge_end_s"] - entry["recharge_start_s"]
                    assert pool.has_charger[place]
                    assert entry["recharge_start_s"] >= clock_s
                    assert 0 < entry["recharge_kwh"] <= stay_s * battery.charge_kwh_per_s + 1e-6
                    clock_s, charge = entry["recharge_end_s"], charge + entry["recharge_kwh"]
                    assert charge <= full + 1e-6
            assert clock_s <= pool.start_s[trip]
            assert entry["start_kwh"] == pytest.approx(charge, abs=1e-6)
            charge = min(full, charge - energy_kwh[trip])
            assert charge >= -1e-6
            clock_s, rest_s, there = pool.end_s[trip], pool.layover_s[trip], pool.destination[trip]


def match_with_scipy(pool: Pool) -> int:
    deadhead_s = pool.deadhead_s[pool.destination[:, None], pool.origin]
    links = np.triu((pool.end_s + pool.layover_s)[:, None] + deadhead_s <= pool.start_s, 1)
    return int((maximum_bipartite_matching(csr_array(links)) < 0).sum())


@pytest.mark.parametrize(("capacity_kwh", "power_kw"), BATTERIES)
def test_greedy_is_algorithm_1(capacity_kwh: float, power_kw: float) -> None:
    battery = make_battery(capacity_kwh, power_kw, "greedy")
    for seed in range(40):
        pool, energy_kwh = make_pool(seed, 10 + 2 * seed)
        buses, log = simulate(pool, energy_kwh, capacity_kwh, power_kw, "greedy")
        duties = run_algorithm_1(pool, energy_kwh, battery)
        assert (buses, list_duties(log)) == (len(duties), duties)
        assert_feasible(pool, energy_kwh, battery, log)


@pytest.mark.parametrize(("capacity_kwh", "power_kw"), BATTERIES)
def test_layover_is_feasible_and_between_the_bound_and_greedy(
    capacity_kwh: float, power_kw: float
) -> None:
    saved = 0.0
    for seed in range(40):
        pool, energy_kwh = make_pool(seed, 10 + 4 * seed)
        case = (pool, energy_kwh, capacity_kwh, power_kw)
        buses, log = simulate(*case, "layover")
        assert_feasible(pool, energy_kwh, make_battery(capacity_kwh, power_kw, "layover"), log)
        greedy = simulate(*case, "greedy")[0]
        assert match_with_scipy(pool) <= buses == len(list_duties(log)) <= greedy
        assert simulate(*case, "layover", 25.0)[0] <= simulate(*case, "greedy", 25.0)[0]
        saved += greedy - buses
    assert saved > 0


@pytest.mark.parametrize("polish", [False, True])
def test_the_cover_is_a_maximum_matching(polish: bool) -> None:
    for seed in range(150):
        pool, _ = make_pool(seed, 1 + seed)
        previous = cover_pools(wrap(pool), polish)
        later = np.flatnonzero(previous != NONE)
        earlier = previous[later]
        deadhead_s = pool.deadhead_s[pool.destination[earlier], pool.origin[later]]
        assert ((pool.end_s + pool.layover_s)[earlier] + deadhead_s <= pool.start_s[later]).all()
        assert (earlier < later).all() and len(set(earlier)) == len(earlier)
        assert len(previous) - len(later) == match_with_scipy(pool)


def make_shuttle(trips: int, layover_s: int, distance_km: float = 20) -> Pool:
    """Half-hour loops from one terminal, one after another."""
    start_s, zeros = np.arange(trips) * (1800 + layover_s), np.zeros(trips, np.int64)
    distances, chargers = np.full(trips, float(distance_km)), np.ones(1, np.bool_)
    deadheads = (np.zeros((1, 1)), np.zeros((1, 1), np.int64))
    return Pool(
        start_s,
        start_s + 1800,
        zeros,
        zeros,
        distances,
        *deadheads,
        chargers,
        zeros,
        np.arange(trips),
    )


def test_partial_recharges_save_the_bus_that_full_ones_need() -> None:
    # A trip takes 25 kWh of 100. Five minutes at 300 kW return it; a full recharge takes twenty.
    case = (make_shuttle(12, 300), np.full(12, 25.0), 100.0, 300.0)
    assert simulate(*case, "greedy")[0] == 2
    buses, log = simulate(*case, "layover")
    assert buses == 1
    assert log["recharge_kwh"].tolist() == pytest.approx([0] * 4 + [25] * 8)


def test_overnight_buses_are_limited_by_their_battery() -> None:
    for scheduler in ("greedy", "layover"):
        assert simulate(make_shuttle(12, 300), np.full(12, 25.0), 100.0, 0.0, scheduler)[0] == 3


def test_a_trip_longer_than_the_battery_cannot_be_served() -> None:
    pool = make_shuttle(2, 7200)
    assert math.isnan(simulate(pool, np.array([10, 100.001]), 100.0, 300.0, "greedy")[0])
    assert simulate(pool, np.array([10, 100.0]), 100.0, 300.0, "greedy")[0] == 1


def test_short_duties_are_not_counted_but_one_bus_stays() -> None:
    energy_kwh = np.full(3, 40.0)
    assert simulate(make_shuttle(3, 0, 6), energy_kwh, 100.0, 0.0, "greedy")[0] == 2
    assert simulate(make_shuttle(3, 0, 6), energy_kwh, 100.0, 0.0, "greedy", 10.0)[0] == 1
    assert simulate(make_shuttle(3, 0, 1), energy_kwh, 100.0, 0.0, "greedy", 10.0)[0] == 1
