"""The engine's parts, each against an answer found another way."""

from dataclasses import replace

import numba
import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from tests.plan.instances import OPTIONS, random_problem
from tests.plan.literal import solve_literal
from transit_dw.plan.engine import pdhg
from transit_dw.plan.engine.bound import prove, value
from transit_dw.plan.engine.coarsen import coarsen, isolate_scenario, merge_nodes
from transit_dw.plan.engine.model import Model
from transit_dw.plan.engine.relaxation import Relaxation
from transit_dw.plan.problem import BATTERY, HYDROGEN
from transit_dw.plan.program import solve_program
from transit_dw.plan.solve import relax

TWO_BY_TWO = (3, 2, 2, 2, 1)


def draw_program(seed, rows=30, columns=50):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < 0.3)
    bound = matrix @ rng.random(columns) + rng.random(rows)
    cost = rng.normal(size=columns)
    return pdhg.LinearProgram(
        csr_array(matrix), cost, bound, np.zeros(columns), np.full(columns, 2.0)
    )


def run_epochs(program, epochs, seed=0, iterations=2000):
    rng = np.random.default_rng(seed)
    y, x = (np.zeros(size) for size in program.matrix.shape)
    sizes = rng.uniform(0.5, 2, len(x)), rng.uniform(0.5, 2, len(y))
    solver = pdhg.Solver(program)
    for _ in range(epochs):
        x, y, _ = solver.iterate(x, y, *sizes, iterations)
    return x, y


@pytest.mark.parametrize("seed", range(4))
def test_iterations_reach_the_simplex_optimum_beyond_single_precision(seed):
    program = draw_program(seed)
    x, _ = run_epochs(program, 30, seed)
    optimum = linprog(program.cost, program.matrix, program.bound, bounds=(0, 2)).fun
    assert program.cost @ x == pytest.approx(optimum, rel=1e-9)
    assert (program.matrix @ x <= program.bound + 1e-9).all()


def test_threads_do_not_change_a_single_bit(monkeypatch):
    program = draw_program(0, rows=40, columns=2 * pdhg.BLOCK + 7)
    alone = run_epochs(program, 2, iterations=20)
    monkeypatch.setattr(pdhg, "ENTRIES_A_THREAD", 1)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 3)
    for expected, threaded in zip(alone, run_epochs(program, 2, iterations=20), strict=True):
        np.testing.assert_array_equal(threaded, expected)


@pytest.mark.parametrize("seed", range(12))
def test_any_prices_give_a_valid_bound(seed):
    """Near the optimal prices, where the bound is close enough for an error to show."""
    rng = np.random.default_rng(seed)
    problem = random_problem(20 + seed % 5, OPTIONS[: len(OPTIONS) - seed % 2])
    optimum, model = solve_literal(problem), Model.lay(problem)
    relaxation = Relaxation(model)
    while relaxation.error > 1e-6 and relaxation.rounds < 60:
        relaxation.advance()
    bounds = []
    for noise in np.geomspace(1e-5, 1.0, 30):
        duals = relaxation.duals._make(
            prices * rng.lognormal(0, noise, prices.shape) for prices in relaxation.duals
        )
        bounds.append(prove(model, duals, value(model, duals))[0])
    assert np.isfinite(bounds).all()
    assert optimum * (1 - 1e-3) < max(bounds) <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_a_merged_tree_is_never_cheaper_than_a_finer_one(seed):
    problem = random_problem(seed, shape=TWO_BY_TWO)
    trees = [merge_nodes(problem.tree, kept) for kept in ([], [BATTERY], [BATTERY, HYDROGEN])]
    assert [merged.max() + 1 for merged in trees] == [3, 7, 21]
    worst, half, whole = (solve_literal(coarsen(problem, merged)) for merged in trees)
    assert worst > half * (1 + 1e-6)
    assert half >= whole * (1 - 1e-9)
    assert whole == pytest.approx(solve_literal(problem))


def test_scenarios_known_in_advance_cost_no_more_than_the_tree():
    problem = random_problem(0, shape=(2, 2, 2, 2, 1))
    leaves = np.flatnonzero(problem.tree.stage == 1)
    alone = [solve_literal(isolate_scenario(problem, leaf)) for leaf in leaves]
    assert len(set(alone)) > 1
    assert problem.tree.probability[leaves] @ alone <= solve_literal(problem) * (1 + 1e-9)


@pytest.mark.parametrize("seed", [0, 1])
def test_the_budgets_price_is_the_saving_from_more_of_it(seed):
    problem = random_problem(seed)
    problem = replace(problem, budget_usd=problem.budget_usd * 0.9)

    def cost(extra):
        eased = replace(problem, budget_usd=problem.budget_usd + extra)
        return solve_program(eased, "highs", integer=False).objective_usd

    price = relax(problem, 1e-8).prices.budget.sum()
    assert price > 0.01
    assert (cost(0) - cost(100)) / 100 - 1e-3 <= price <= (cost(-100) - cost(0)) / 100 + 1e-3


@pytest.mark.parametrize("seed", [20, 21, 22])
@pytest.mark.parametrize("capped", [False, True])
def test_the_bound_stays_tight_when_buses_or_capacity_are_free(seed, capped):
    options = ("infrastructure", "delivery_cap") if capped else ("infrastructure",)
    problem = random_problem(seed, options, buses=300)
    versions = problem.versions
    paid = np.ones_like(versions.investment_usd)
    paid[0, 0, versions.technology == HYDROGEN] = 0
    problem = replace(
        problem,
        versions=replace(
            versions,
            investment_usd=versions.investment_usd * paid,
            resale_usd=versions.resale_usd * paid,
        ),
        infrastructure=tuple(replace(kind, price_usd=0.0) for kind in problem.infrastructure),
    )
    optimum = solve_literal(problem)
    assert optimum * (1 - 5e-4) <= relax(problem, 2e-4).lower_bound_usd <= optimum * (1 + 1e-9)
