"""Charging load: against a linear program, a count by the second, and the plan's own energy."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy.optimize import linprog

import transit_dw
from tests.simulator.conftest import Simulate, list_shuttle
from transit_dw import simulator
from transit_dw.pipeline.simulate import read_network, read_versions
from transit_dw.simulator.load import SLOT_S, SLOTS, spread_power
from transit_dw.simulator.sessions import DAY_S, Sessions, count_chargers

POWER_KW = 50.0


def make_sessions(seed: int, longest_slots: int) -> Sessions:
    random = np.random.default_rng(seed)
    size = int(random.integers(1, 40))
    start_s = random.integers(60, 110, size) * SLOT_S
    stay_s = random.integers(1, longest_slots, size) * SLOT_S
    charging_s = (stay_s * random.uniform(0.05, 1, size)).astype(np.int64)
    site, grid_kwh = np.zeros(size, np.int64), charging_s * POWER_KW / 3600
    return Sessions(site, site, start_s, start_s + charging_s, start_s + stay_s, grid_kwh)


def find_lowest_peak(sessions: Sessions) -> float:
    draws = [
        (bus, slot % SLOTS)
        for bus, window in enumerate(zip(sessions.start_s, sessions.latest_s, strict=True))
        for slot in range(window[0] // SLOT_S, window[1] // SLOT_S)
    ]
    bus, slot = np.array(draws).T
    by_slot = np.c_[slot == np.arange(SLOTS)[:, None], -np.ones(SLOTS)]
    by_bus = np.c_[bus == np.arange(bus.max() + 1)[:, None], np.zeros(bus.max() + 1)]
    cost, bounds = [0] * len(draws) + [1], [(0, POWER_KW)] * len(draws) + [(0, None)]
    return float(linprog(cost, by_slot, np.zeros(SLOTS), by_bus, sessions.grid_kwh * 4, bounds).fun)


def test_flattening_keeps_the_energy_and_comes_near_the_lowest_peak() -> None:
    for seed in range(30):
        sessions = make_sessions(seed, 60)
        arrival_kw, flattened_kw, late_kw = spread_power(sessions, sessions.site, POWER_KW)
        assert arrival_kw.sum() / 4 == pytest.approx(sessions.grid_kwh.sum())
        assert flattened_kw.sum() / 4 == pytest.approx(sessions.grid_kwh.sum())
        assert late_kw.sum() == 0
        lowest_kw = find_lowest_peak(sessions)
        assert lowest_kw - 1e-6 <= flattened_kw.max() <= 1.02 * lowest_kw
        assert flattened_kw.max() <= arrival_kw.max() + 1e-6
        assert count_chargers(sessions, 1, take_turns=True)[0] * POWER_KW >= lowest_kw - 1e-6


def test_chargers_equal_a_count_by_the_second() -> None:
    for seed in range(20):
        sessions = make_sessions(seed, 250)
        stays = zip(sessions.start_s, sessions.end_s, strict=True)
        seconds = np.concatenate([np.arange(start_s, end_s) for start_s, end_s in stays])
        assert count_chargers(sessions, 1)[0] == np.bincount(seconds % DAY_S).max()


def test_one_overnight_bus_worked_out_on_paper(run_trips: Simulate) -> None:
    # Out from 6:00 to 9:00 for 96 kWh. That is 104 from the grid, with 21 hours to take it.
    context = run_trips(list_shuttle("1", 360, 4, 50), f"charging.efficiency={96 / 104}")
    network, routes = read_network(context), context.read("from dim_route")
    wanted = routes.select("cluster", season=pl.lit("mild"), capacity_multiplier=1.0, share=1.0)
    version = next(each for each in read_versions(context) if each.charging == "overnight")

    def profile(power_kw: float) -> pl.DataFrame:
        charging = network.charging.model_copy(update={"overnight_power_kw": power_kw})
        changed = replace(network, charging=charging)
        return simulator.profile_version(changed, version, wanted, routes)

    load = profile(60.0)
    drawing = load.filter(pl.col("arrival_kw") > 0)
    assert drawing["slot_start_s"].to_list() == [9 * 3600 + slot * SLOT_S for slot in range(7)]
    assert drawing["arrival_kw"].to_list() == pytest.approx([60] * 6 + [56], abs=1e-3)
    assert load["flattened_kw"].max() == pytest.approx(104 / 21)
    assert load["arrival_chargers"].to_list() == [1] * SLOTS
    assert load["late_kw"].sum() == 0
    assert profile(4.0)["late_kw"].sum() / 4 == pytest.approx(104 - 21 * 4, abs=1e-3)


def test_the_load_of_every_year_is_the_energy_that_the_plan_pays_for(small_warehouse: Path) -> None:
    with transit_dw.connect(small_warehouse) as connection:
        days = connection.sql(
            """
            with paid as (
                select a.run_id, a.node_id, a.year, a.season, sum(a.buses * fuel_units) as paid_kwh
                from fct_assignment as a
                join dim_node as n on n.run_id = a.run_id and n.node_id = a.purchase_node_id
                join fct_bus_service as b on b.run_id = a.run_id and b.version_id = a.version_id
                    and b.season = a.season and b.cluster = a.cluster
                    and b.efficiency_multiplier = n.capacity_multiplier
                where a.version_id similar to '(fast|overnight).*' group by all
            ), drawn as (
                select run_id, node_id, year, season, sum(arrival_kw) / 4 as arrival_kwh,
                    sum(flattened_kw) / 4 as flattened_kwh
                from rpt_charging_load group by all
            )
            from paid full join drawn using (run_id, node_id, year, season)
            """
        ).pl()
        sites = connection.sql("from rpt_charging_site").pl()
    assert days["run_id"].n_unique() == 2
    for column in ("arrival_kwh", "flattened_kwh"):
        assert days[column].to_list() == pytest.approx(days["paid_kwh"].to_list(), rel=1e-5)
    assert set(sites["site_kind"]) == {"depot", "terminal"}
    assert (sites["overnight_chargers"] + sites["fast_chargers"] >= 1).all()
