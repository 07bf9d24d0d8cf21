"""Shared chargers: against a walk along each duty, and an integer program."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.simulator.pools import make_battery, make_pool, simulate, wrap
from tests.simulator.test_schedulers import assert_feasible
from transit_dw.simulator.model import NONE
from transit_dw.simulator.sharing import share_chargers


def share(pool, energy_kwh, battery, log):
    """The chargers by terminal. The log is rewritten."""
    day = SimpleNamespace(
        pools=wrap(pool),
        pool=np.zeros(len(log), np.int64),
        origin_site=pool.origin,
        destination_site=pool.destination,
    )
    chargers = np.zeros(len(pool.has_charger), np.int64)
    every = np.ones(len(log), np.bool_)
    share_chargers(day, energy_kwh, battery, log, every, pool.has_charger, chargers)
    return chargers


def count_by_the_second(pool, log):
    in_use = np.zeros((len(pool.has_charger), 2 * 86_400), np.int16)
    for trip in np.flatnonzero(log["recharge_kwh"]):
        entry = log[trip]
        at_origin = entry["recharge_at_origin"]
        site = pool.origin[trip] if at_origin else pool.destination[entry["previous"]]
        in_use[site, entry["recharge_start_s"] : entry["recharge_end_s"]] += 1
    return in_use.max(axis=1)


def find_fewest_chargers(pool, energy_kwh, battery, log):
    """For the same duties, if a bus that charges holds the charger for its whole layover."""
    trips, sites = len(log), len(pool.has_charger)
    # Columns: each trip's starting charge, whether its bus charges just before, each site's count.
    unit, rows, stays = np.eye(2 * trips + sites), [], []
    for trip in np.flatnonzero(log["previous"] != NONE):
        before, site = log["previous"][trip], pool.origin[trip]
        used_kwh = energy_kwh[before] + log["deadhead_km"][trip] * battery.deadhead_kwh_per_km
        arrival_s = pool.end_s[before] + log["deadhead_s"][trip]
        spare_s = pool.start_s[trip] - arrival_s
        gain_kwh = spare_s * battery.charge_kwh_per_s * (spare_s >= battery.min_charge_s)
        rows.append((unit[trip] - unit[before] - gain_kwh * unit[trips + trip], -used_kwh))
        rows.append((-unit[before], -used_kwh))
        stays.append((site, arrival_s, pool.start_s[trip], unit[trips + trip]))
    for site, moment_s, *_ in stays:
        there = sum(x for at, start, end, x in stays if at == site and start <= moment_s < end)
        rows.append((there - unit[2 * trips + site], 0))
    result = milp(
        unit[2 * trips :].sum(axis=0),
        constraints=LinearConstraint([row for row, _ in rows], ub=[most for _, most in rows]),
        integrality=np.arange(len(unit)) >= trips,
        bounds=Bounds(
            np.r_[energy_kwh, np.zeros(trips + sites)],
            np.r_[np.full(trips, battery.capacity_kwh), np.ones(trips), np.full(sites, np.inf)],
        ),
    )
    return result.fun


@pytest.mark.parametrize(("capacity_kwh", "power_kw"), [(70.0, 300.0), (120.0, 150.0)])
def test_the_duties_stay_feasible_on_fewer_chargers(capacity_kwh, power_kw):
    battery, alone, shared = make_battery(capacity_kwh, power_kw, "layover"), 0, 0
    for seed in range(60):
        pool, energy_kwh = make_pool(seed, 10 + 4 * seed)
        _, log = simulate(pool, energy_kwh, capacity_kwh, power_kw, "layover")
        duties = log["previous"].copy()
        alone += count_by_the_second(pool, log).sum()
        chargers = share(pool, energy_kwh, battery, log)
        assert_feasible(pool, energy_kwh, battery, log)
        assert (log["previous"] == duties).all()
        assert (count_by_the_second(pool, log) <= chargers).all()
        shared += chargers.sum()
    assert shared < alone


def test_the_chargers_are_near_an_integer_programs():
    battery, found, fewest = make_battery(120.0, 300.0, "layover"), 0, 0.0
    for seed in range(15):
        pool, energy_kwh = make_pool(seed, 70)
        # One place, so that either side of a deadhead is the same.
        zeros = np.zeros_like(pool.origin)
        pool = pool._replace(origin=zeros, destination=zeros, has_charger=pool.has_charger | True)
        energy_kwh = np.abs(energy_kwh)
        _, log = simulate(pool, energy_kwh, 120.0, 300.0, "layover")
        fewest += find_fewest_chargers(pool, energy_kwh, battery, log)
        found += share(pool, energy_kwh, battery, log).sum()
    assert 0 < found <= 1.2 * fewest
