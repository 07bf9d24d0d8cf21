"""When there is no plan, the remedy named is enough, and nothing less would do."""

import re
from dataclasses import replace

import numpy as np
import pytest

from tests.plan.agency import make_terms
from tests.plan.checker import check_plan
from tests.plan.instances import random_problem
from tests.plan.literal import solve_literal
from transit_dw.errors import NoPlanFoundError
from transit_dw.plan import feasibility
from transit_dw.plan.feasibility import NoFeasiblePlan
from transit_dw.plan.search import Search
from transit_dw.plan.solve import solve


def refuse(problem, **options):
    with pytest.raises(NoFeasiblePlan) as caught:
        solve(problem, first_year=2030, **options)
    assert caught.value.exit_status == 3
    return caught.value


def ease(problem, field, extra, share=1.0):
    amounts = [extra.get(2030 + year, 0.0) for year in range(problem.tree.years)]
    return replace(problem, **{field: getattr(problem, field) + share * np.array(amounts)})


def starve(problem, share):
    return replace(problem, budget_usd=problem.budget_usd * share)


@pytest.mark.parametrize("solver", ["auto", "highs", "gurobi"])
def test_the_extra_budget_is_the_least_for_whole_buses(solver):
    problem = starve(random_problem(0, buses=4, clusters=1), 0.3)
    error = refuse(problem, solver=solver)
    assert all(str(year) in str(error) for year in error.extra_budget_usd)
    eased = ease(problem, "budget_usd", error.extra_budget_usd)
    check_plan(eased, solve(eased).plan)
    nearly = ease(problem, "budget_usd", error.extra_budget_usd, 0.99)
    assert solve_literal(nearly, integer=True) is None


def test_an_emission_allowance_is_offered_where_it_would_do():
    problem = random_problem(10, buses=4, clusters=1)
    assert solve_literal(problem) is not None, "only whole buses make it infeasible"
    extra = refuse(problem).extra_emissions_t
    assert solve_literal(ease(problem, "emission_cap_t", extra), integer=True) is not None
    assert solve_literal(ease(problem, "emission_cap_t", extra, 0.9), integer=True) is None


@pytest.mark.parametrize("seed", range(3))
def test_a_large_problems_remedy_gives_a_plan_and_is_near_the_least(seed, monkeypatch):
    monkeypatch.setattr(feasibility, "SMALL_INTEGER", 0)
    monkeypatch.setattr(feasibility, "SMALL_LINEAR", 0)
    problem = starve(random_problem(seed, buses=300), 0.2)
    extra = refuse(problem).extra_budget_usd
    eased = ease(problem, "budget_usd", extra)
    check_plan(eased, solve(eased).plan)
    assert solve_literal(ease(problem, "budget_usd", extra, 0.95)) is None


def test_a_limit_other_than_money_or_emissions_is_named():
    problem = random_problem(0)
    error = refuse(replace(problem, delivery_cap=np.zeros(problem.tree.years)))
    assert "delivery cap" in str(error)
    assert not error.extra_budget_usd
    assert not error.extra_emissions_t


def test_work_that_no_bus_can_do_is_not_blamed_on_the_budget():
    problem = random_problem(0)
    satisfaction = problem.service.demand_satisfaction.copy()
    satisfaction[:, :, 0] = 0
    service = replace(problem.service, demand_satisfaction=satisfaction)
    assert "any budget" in str(refuse(replace(problem, service=service)))


def test_failing_to_round_is_not_called_infeasible(monkeypatch):
    monkeypatch.setattr(feasibility, "SMALL_INTEGER", 0)
    with pytest.raises(NoPlanFoundError, match="not proven") as caught:
        solve(random_problem(10, buses=4, clusters=1))
    assert caught.value.exit_status == 1
    share = int(re.search(r"With (\d+)% more budget", str(caught.value))[1]) / 100
    eased = starve(random_problem(10, buses=4, clusters=1), 1 + share)
    check_plan(eased, solve(eased).plan)


def test_where_rounding_fails_the_worst_case_is_solved_in_whole_buses(monkeypatch):
    monkeypatch.setattr(feasibility, "SMALL_INTEGER", 0)
    monkeypatch.setattr(Search, "round", lambda *_, **__: None)
    problem = random_problem(1)
    found = solve(problem)
    check_plan(problem, found.plan)
    assert 0 < found.lower_bound_usd <= found.expected_cost_usd


def test_every_limit_that_would_do_alone_is_named_with_its_lead_time():
    late = ("infrastructure.grid_lead_years=3", "infrastructure.hydrogen_lead_years=3")
    message = str(refuse(make_terms("mandate.purchase_share={2030=1}", *late).problem))
    assert "The purchase mandate (buses), by 10 in" in message
    assert "The grid capacity (kW), by 500 in 2031, 500 in 2032." in message
    assert "No hydrogen capacity can be added before 2033" in message


def test_an_exact_search_that_fails_on_whole_buses_alone_gets_a_remedy(monkeypatch):
    monkeypatch.setattr(feasibility, "SMALL_INTEGER", 0)
    problem = random_problem(10, buses=4, clusters=1)
    extra = refuse(problem, integer=True).extra_budget_usd
    assert solve_literal(ease(problem, "budget_usd", extra), integer=True) is not None
