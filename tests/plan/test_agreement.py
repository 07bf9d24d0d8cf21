"""The paper's literal formulation, Pyomo under both solvers, and the engine reach one optimum."""

from dataclasses import replace

import numpy as np
import pytest

from tests.plan.instances import OPTIONS, SHAPES, random_problem
from tests.plan.literal import solve_literal
from transit_dw.errors import InfeasibleError
from transit_dw.plan.program import solve_program
from transit_dw.plan.solve import relax, solve

ALL_WITH_A_BUDGET = tuple(option for option in OPTIONS if option != "no_budget")
# With these seeds the option changes the optimum; a test below holds them to it.
BINDING_SEEDS = dict(zip(OPTIONS, (16, 12, 8, 9, 10, 13, 14, 11, 18, 15, 4, 17), strict=True))
LINEAR = [
    *((seed, ()) for seed in range(len(SHAPES))),
    *((seed, (option,)) for option, seed in BINDING_SEEDS.items()),
    *((seed, ALL_WITH_A_BUDGET) for seed in range(20, 25)),
    (25, OPTIONS),
]
WHOLE = [
    (0, ()),
    (5, ()),
    (8, ()),
    (5, ALL_WITH_A_BUDGET),
    (0, OPTIONS),
    (3, OPTIONS),
    (8, OPTIONS),
]


def name(value):
    if isinstance(value, tuple):
        return value[0] if len(value) == 1 else f"{len(value)}-options"
    return str(value)


@pytest.mark.parametrize(("seed", "options"), LINEAR, ids=name)
def test_linear_optimum_is_the_same_and_the_bound_is_not_above_it(seed, options):
    problem = random_problem(seed, options)
    optimum = solve_literal(problem)
    for solver in ("highs", "gurobi"):
        result = solve_program(problem, solver, integer=False)
        assert result.objective_usd == pytest.approx(optimum, rel=1e-7)
    relaxation = relax(problem)
    assert relaxation.objective_usd == pytest.approx(optimum, rel=1e-4)
    assert optimum * (1 - 1e-4) <= relaxation.lower_bound_usd <= optimum * (1 + 1e-9)


@pytest.mark.parametrize(("option", "seed"), BINDING_SEEDS.items())
def test_each_option_matters_in_its_instance(option, seed):
    plain, changed = (solve_literal(random_problem(seed, each)) for each in ((), (option,)))
    assert abs(changed / plain - 1) > 1e-3


def test_keeping_the_clean_buses_costs_more_than_merely_owning_them():
    problem = random_problem(BINDING_SEEDS["kept_initial"], ["kept_initial"])
    assert solve_literal(problem) > 1.001 * solve_literal(
        replace(problem, keep_clean_initial=False)
    )


@pytest.mark.parametrize(("seed", "options"), WHOLE, ids=name)
def test_whole_bus_optimum_is_the_same_and_lies_between_bound_and_plan(seed, options):
    problem = random_problem(seed, options, buses=4, clusters=1)
    optimum = solve_literal(problem, integer=True)
    for solver in ("highs", "gurobi"):
        result = solve_program(problem, solver, integer=True)
        assert result.objective_usd == pytest.approx(optimum, rel=1e-6)
    solution = solve(problem)
    assert solution.lower_bound_usd <= optimum * (1 + 1e-6)
    assert solution.expected_cost_usd >= optimum * (1 - 1e-6)


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
def test_all_agree_that_there_is_no_plan(solver):
    problem = random_problem(0)
    problem = replace(problem, budget_usd=problem.budget_usd * 0.05)
    assert solve_literal(problem) is None
    assert solve_program(problem, solver, integer=False) is None
    assert solve_program(problem, solver, integer=True) is None


@pytest.mark.parametrize(("seed", "options"), [(0, ALL_WITH_A_BUDGET), (10, ())], ids=name)
def test_all_agree_that_there_is_no_whole_bus_plan(seed, options):
    problem = random_problem(seed, options, buses=4, clusters=1)
    assert solve_literal(problem, integer=True) is None
    assert solve_program(problem, "highs", integer=True) is None
    with pytest.raises(InfeasibleError):
        solve(problem)


def test_several_roots_cost_the_mean_of_their_own_optima():
    one = random_problem(4)
    tree, versions, count = one.tree, one.versions, len(one.tree.parent)
    dear = replace(one, versions=replace(versions, investment_usd=versions.investment_usd * 1.05))
    twice = np.repeat(np.arange(count), 2)
    both = replace(
        one,
        tree=replace(
            tree,
            parent=np.maximum(np.arange(2 * count) - 2, -1),
            stage=tree.stage[twice],
            probability=np.full(2 * count, 0.5),
            history=tree.history[twice],
        ),
        versions=replace(
            versions,
            investment_usd=versions.investment_usd[twice]
            * np.tile([1, 1.05], count)[:, None, None],
            resale_usd=versions.resale_usd[twice],
        ),
        service=replace(one.service, state=one.service.state[twice]),
    )
    mean = (solve_literal(one) + solve_literal(dear)) / 2
    assert solve_program(both, "highs", integer=False).objective_usd == pytest.approx(mean)
