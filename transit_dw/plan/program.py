"""Solve the Pyomo statement of the program with HiGHS or Gurobi, and read the answer."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, Literal

import numpy as np
import polars as pl
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from transit_dw.errors import InputError, NoPlanFoundError
from transit_dw.plan.formulation import ImpossibleRowError, Program, state_program
from transit_dw.plan.problem import Plan, Prices, Problem

MAX_VARIABLES = 1_000_000
_GUROBI_SIZE_LIMIT_EXCEEDED = 10010
_USE_AUTO = "Use --solver auto, which needs no licence, or a smaller tree."
_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)
_NOISE = 1e-9


@dataclass(frozen=True)
class ProgramResult:
    plan: Plan
    objective_usd: float
    lower_bound_usd: float  # -inf if the time ran out before there was one
    prices: Prices | None  # of a linear program only
    finished: bool  # False if the time limit stopped it


def solve_program(
    problem: Problem,
    solver: Literal["highs", "gurobi"],
    *,
    integer: bool,
    gap: float = 0.0,
    time_limit_s: float | None = None,
) -> ProgramResult | None:
    """The optimum, in whole buses or fractions; None if it is proven that there is no plan."""
    if solver == "gurobi" and find_spec("gurobipy") is None:
        raise InputError("Gurobi is not installed. Run pip install gurobipy, or use --solver auto.")
    if (size := estimate_variables(problem)) > MAX_VARIABLES:
        raise InputError(
            f"This program has about {size:,} variables, and at most {MAX_VARIABLES:,} can be "
            "stated in Pyomo for HiGHS or Gurobi. Use --solver auto without solver.integer, or a "
            "smaller tree."
        )
    try:
        program = state_program(problem, integer=integer)
    except ImpossibleRowError:
        return None
    results = _call_solver(program, solver, gap, time_limit_s)
    ending = results.termination_condition
    if ending in _INFEASIBLE:
        return None
    finished = ending == TerminationCondition.convergenceCriteriaSatisfied
    if not (finished or (integer and results.solution_status == SolutionStatus.feasible)):
        if ending == TerminationCondition.maxTimeLimit:
            raise NoPlanFoundError(
                f"{solver} found no plan in the time allowed. Raise the time limit, or use "
                "--solver auto."
            )
        raise NoPlanFoundError(f"{solver} stopped without a plan ({ending.name}). {_USE_AUTO}")
    results.solution_loader.load_vars()
    objective = results.incumbent_objective
    bound = results.objective_bound if integer else objective
    return ProgramResult(
        plan=_read_plan(program, integer),
        objective_usd=objective * program.money_usd,
        lower_bound_usd=-math.inf if bound is None else min(bound, objective) * program.money_usd,
        prices=None if integer else _read_prices(program, results.solution_loader.get_duals()),
        finished=finished,
    )


def estimate_variables(problem: Problem) -> int:
    """Counted without stating the program, and a little high."""
    tree, life_years = problem.tree, problem.versions.life_years
    years = np.arange(tree.years)[:, None]
    oldest = np.maximum(years - life_years + 1, 0)
    pools = years // tree.years_per_stage - oldest // tree.years_per_stage + 1
    places = (problem.service.demand_satisfaction > 0).any(axis=0).sum(axis=(0, 1))
    choices = np.maximum(years - oldest + 1 - problem.versions.min_service_years, 0) + 1
    nodes = np.repeat(np.bincount(tree.stage), tree.years_per_stage)
    return int(nodes @ (pools * places + choices).sum(axis=1))


def _call_solver(program: Program, solver: str, gap: float, time_limit_s: float | None) -> Any:
    options = {
        "load_solutions": False,
        "raise_exception_on_nonoptimal_result": False,
        "rel_gap": gap,
        "time_limit": time_limit_s,
    }
    if solver == "highs":
        return SolverFactory("highs").solve(program.model, **options)

    from gurobipy import GurobiError

    try:
        return SolverFactory("gurobi_persistent").solve(program.model, **options)
    except GurobiError as error:
        if error.errno != _GUROBI_SIZE_LIMIT_EXCEEDED:
            raise InputError(f"Gurobi could not run: {error}. {_USE_AUTO}") from error
        raise InputError(
            f"This program has {program.model.nvariables():,} variables and "
            f"{program.model.nconstraints():,} constraints, more than your Gurobi licence allows "
            f"(the free one takes 2,000 of each). {_USE_AUTO}"
        ) from error


def _read_plan(program: Program, integer: bool) -> Plan:
    def tabulate(rows: Iterable[tuple[tuple[int, ...], Any]], *columns: str) -> pl.DataFrame:
        *keys, quantity = columns
        values = [(*index, variable.value or 0.0) for index, variable in rows]
        schema = pl.Schema({**dict.fromkeys(keys, pl.Int64), quantity: pl.Float64})
        frame = pl.DataFrame(values, schema=schema, orient="row")
        if integer:
            frame = frame.with_columns(pl.col(quantity).round())
        return frame.filter(pl.col(quantity) > _NOISE)

    held = (
        ((node, year, *cohort), program.held(node, year, cohort))
        for node, year in program.node_years
        for cohort in program.cohorts[year]
    )
    assigned, added = program.model.assigned.items(), program.model.added.items()
    at = ("node", "year")
    return Plan(
        fleet=tabulate(held, *at, "version", "purchase_year", "initial", "held"),
        assignments=tabulate(assigned, *at, "season", "group", "version", "purchase_node", "buses"),
        infrastructure=tabulate(added, *at, "kind", "added"),
    )


def _read_prices(program: Program, duals: Any) -> Prices:
    tree, model = program.problem.tree, program.model

    def collect(family: Any, unit: float, *more_axes: int) -> Any:
        prices = np.zeros((len(tree.parent), tree.years_per_stage, *more_axes))
        for (node, year, *rest), row in family.items():
            prices[node, year % tree.years_per_stage, *rest] = abs(duals[row])
        return prices * program.money_usd / unit

    return Prices(
        demand=collect(model.demand, 1.0, *program.problem.service.demand.shape[1:]),
        budget=collect(model.budget, program.money_usd),
        emissions=collect(model.emissions, program.emissions_t),
    )
