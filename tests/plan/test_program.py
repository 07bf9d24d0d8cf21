"""The Pyomo program's prices, and what it says when it cannot run."""

from dataclasses import replace

import numpy as np
import pytest

from tests.plan.instances import random_problem
from transit_dw.errors import InputError, NoPlanFoundError
from transit_dw.plan import program
from transit_dw.plan.formulation import state_program
from transit_dw.plan.program import estimate_variables, solve_program


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
@pytest.mark.parametrize("limit", ["budget_usd", "emission_cap_t", "demand"])
def test_prices_are_the_slope_of_the_optimum(solver, limit):
    problem, step = random_problem(1), 1e-5
    tree, service = problem.tree, problem.service
    result = solve_program(problem, solver, integer=False)
    years = tree.stage[:, None] * tree.years_per_stage + np.arange(tree.years_per_stage)
    if limit == "demand":
        eased = replace(problem, service=replace(service, demand=service.demand * (1 - step)))
        worth = result.prices.demand * service.demand[years]
    else:
        amounts = getattr(problem, limit)
        eased = replace(problem, **{limit: amounts * (1 + step)})
        prices = result.prices.budget if limit == "budget_usd" else result.prices.emissions
        worth = prices * np.nan_to_num(amounts, posinf=0)[years]
    saving = result.objective_usd - solve_program(eased, solver, integer=False).objective_usd
    assert saving > 0
    assert saving / step == pytest.approx(worth.sum(), rel=1e-3)


def test_a_group_that_no_version_can_serve_has_no_plan():
    problem = random_problem(0)
    problem.service.demand_satisfaction[:, :, 0] = 0
    assert solve_program(problem, "highs", integer=False) is None


def test_size_is_estimated_without_stating_the_program():
    problem = random_problem(1, shape=(3, 4, 2, 2, 2))
    stated = state_program(problem, integer=False).model.nvariables()
    assert estimate_variables(problem) == pytest.approx(stated, rel=0.2)


def test_a_tree_too_large_for_pyomo_is_refused():
    problem = random_problem(0, shape=(5, 5, 3, 3, 2))
    with pytest.raises(InputError, match=r"about [\d,]+ variables.*--solver auto"):
        solve_program(problem, "highs", integer=False)


def test_a_program_beyond_the_free_gurobi_licence_is_explained(capfd):
    problem = random_problem(0, shape=(3, 3, 2, 2, 2))
    with pytest.raises(InputError, match=r"more than your Gurobi licence allows.*--solver auto"):
        solve_program(problem, "gurobi", integer=False)
    assert capfd.readouterr().out == ""


def test_missing_gurobi_is_explained(monkeypatch):
    monkeypatch.setattr(program, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="Gurobi is not installed"):
        solve_program(random_problem(0), "gurobi", integer=False)


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
@pytest.mark.parametrize("integer", [False, True])
def test_running_out_of_time_is_not_called_infeasible(solver, integer):
    with pytest.raises(NoPlanFoundError, match="time allowed"):
        solve_program(random_problem(6), solver, integer=integer, time_limit_s=0)
