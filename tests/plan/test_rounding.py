"""Whole-bus plans meet every constraint, cost what is reported, and lie near the optimum."""

import os
import signal
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from tests.plan.checker import check_plan
from tests.plan.instances import OPTIONS, random_problem
from tests.plan.literal import solve_literal
from transit_dw.plan import feasibility
from transit_dw.plan.rounding import cover
from transit_dw.plan.solve import solve

TREE = (3, 2, 2, 2, 1)


@pytest.fixture
def rounding_alone(monkeypatch):
    monkeypatch.setattr(feasibility, "SMALL_INTEGER", 0)


@pytest.mark.parametrize("seed", range(20, 25))
@pytest.mark.parametrize("options", [(), OPTIONS[:-1], OPTIONS], ids=len)
def test_a_large_fleet_rounds_within_a_small_gap(seed, options, rounding_alone):
    problem = random_problem(seed, options, buses=300)
    solution = solve(problem)
    assert check_plan(problem, solution.plan) == pytest.approx(solution.expected_cost_usd)
    assert solution.lower_bound_usd <= solve_literal(problem) * (1 + 1e-9)
    assert solution.gap < 0.005


@pytest.mark.parametrize("seed", range(20, 30))
def test_a_small_fleet_gets_a_feasible_plan_under_every_option(seed, rounding_alone):
    problem = random_problem(seed, OPTIONS)
    solution = solve(problem)
    assert check_plan(problem, solution.plan) == pytest.approx(solution.expected_cost_usd)


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
@pytest.mark.parametrize("seed", [20, 22])
def test_another_solvers_relaxation_is_rounded_too(solver, seed, rounding_alone):
    problem = random_problem(seed, OPTIONS[:-1], buses=300)
    solution = solve(problem, solver=solver)
    assert solution.solver == solver
    assert check_plan(problem, solution.plan) == pytest.approx(solution.expected_cost_usd)
    assert solution.lower_bound_usd == pytest.approx(solve_literal(problem))
    assert solution.gap < 0.005


def test_the_exact_search_closes_the_gap():
    problem = random_problem(5, buses=4, clusters=1)
    solution = solve(problem, integer=True, gap=0.0)
    assert check_plan(problem, solution.plan) == pytest.approx(solve_literal(problem, integer=True))
    assert solution.gap < 1e-6


def test_the_same_problem_gives_the_same_plan():
    first, second = (solve(random_problem(1, shape=TREE, buses=40)) for _ in range(2))
    assert first.plan.fleet.equals(second.plan.fleet)
    assert first.plan.assignments.equals(second.plan.assignments)
    assert first.lower_bound_usd == second.lower_bound_usd


def test_the_tree_branches_on_hydrogen_only_when_the_bound_asks_for_it():
    def count_decided(hydrogen_factor):
        problem = random_problem(0, shape=TREE, buses=2000)
        versions = problem.versions
        factor = np.where(versions.technology == 2, hydrogen_factor, 1.0)
        fuel = problem.service.fuel_price_usd * np.where(versions.technology == 2, 0.3, 1.0)
        problem = replace(
            problem,
            versions=replace(versions, investment_usd=versions.investment_usd * factor),
            service=replace(problem.service, fuel_price_usd=fuel),
        )
        messages = []
        assert solve(problem, gap=0.0005, progress=messages.append).gap <= 0.0005
        return int(messages[-1].split()[-4])

    assert count_decided(5.0) == 4
    assert count_decided(1.0) == 16


def assert_stopped_early(problem, solution, status):
    assert solution.status == status
    assert check_plan(problem, solution.plan) == pytest.approx(solution.expected_cost_usd)
    assert solution.lower_bound_usd <= solve_literal(problem) < solution.expected_cost_usd
    assert solution.gap > solve(problem).gap


def test_a_time_limit_returns_the_first_plan_with_its_true_gap():
    problem = random_problem(0, shape=TREE, buses=300)
    assert_stopped_early(problem, solve(problem, time_limit_s=1e-9), "time_limit")


def test_ctrl_c_returns_the_best_plan_so_far():
    problem = random_problem(0, shape=TREE, buses=300)

    def interrupt(message):
        if "branching on 1 " in message:
            os.kill(os.getpid(), signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        solution = solve(problem, progress=interrupt)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, previous)
    assert_stopped_early(problem, solution, "interrupted")


def test_a_loose_gap_stops_sooner():
    problem = random_problem(0, shape=TREE, buses=300)
    loose = solve(problem, gap=0.5)
    assert loose.status == "solved"
    assert solve(problem).gap < loose.gap <= 0.5


@pytest.mark.parametrize("seed", range(20))
def test_two_lanes_are_covered_nearly_as_cheaply_as_by_brute_force(seed):
    rng = np.random.default_rng(seed)
    satisfaction, stock = rng.uniform(0.6, 1.0, (2, 2)), rng.integers(5, 8, 2)
    cost, demand = satisfaction * rng.uniform(1.0, 1.3, (2, 2)), rng.integers(1, 4, 2)
    plans = np.array(list(product(range(8), repeat=4))).reshape(-1, 2, 2)
    fits = (plans.sum(axis=2) <= stock).all(axis=1)
    covers = ((plans * satisfaction).sum(axis=1) >= demand).all(axis=1)
    least = (plans * cost).sum(axis=(1, 2))[fits & covers].min()

    table = cover.make_table(2, 2)
    table.satisfaction[:2, :2], table.cost[:2, :2] = satisfaction, cost
    table.buses[:2, 2], table.short[:2] = stock, demand
    cover.cover(table)
    cover.squeeze(table)
    buses = table.buses[:2, :2]
    assert ((buses * satisfaction).sum(axis=0) >= demand).all()
    assert (buses.sum(axis=1) <= stock).all()
    assert cover.measure(table) == pytest.approx(((buses * cost).sum(), 0.0))
    assert least - 1e-9 <= (buses * cost).sum() < least + cost.min() / 2
