"""From a study to the tables of its run. It touches no warehouse, so any machine can do it."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from transit_dw.plan.build import Terms, build_terms
from transit_dw.plan.facts import tabulate_plan
from transit_dw.plan.inputs import Assumption, PlanInputs
from transit_dw.plan.notes import list_early_retirements
from transit_dw.plan.problem import Solution
from transit_dw.plan.term_facts import tabulate_terms
from transit_dw.study import Study


@dataclass(frozen=True)
class PlanResult:
    outcome: dict[str, str | float]  # the columns of fct_run that the solve gives
    tables: dict[str, pl.DataFrame]  # the other run tables, without run_id
    assumptions: tuple[Assumption, ...]


def plan_run(
    study: Study,
    inputs: PlanInputs,
    nodes: pl.DataFrame,
    progress: Callable[[str], None] | None = None,
) -> PlanResult:
    # Imported here so that storing a result does not load the compiled engine.
    from transit_dw.plan.solve import solve

    started = time.perf_counter()
    terms = build_terms(study, inputs, nodes)
    solution = solve(
        terms.problem,
        solver=study.solver.name,
        integer=study.solver.integer,
        gap=study.solver.gap,
        time_limit_s=study.solver.time_limit_s,
        first_year=study.horizon.start_year,
        progress=progress,
    )
    return tabulate_run(terms, solution, time.perf_counter() - started)


def tabulate_run(terms: Terms, solution: Solution, solve_seconds: float) -> PlanResult:
    early = list_early_retirements(terms.problem.initial, terms.catalogue.technology, solution.plan)
    return PlanResult(
        outcome={
            "status": solution.status,
            "lower_bound_usd": solution.lower_bound_usd,
            "expected_cost_usd": solution.expected_cost_usd,
            "gap": solution.gap,
            "solver": solution.solver,
            "solve_seconds": solve_seconds,
        },
        tables=tabulate_terms(terms) | tabulate_plan(terms, solution.plan, solution.prices),
        assumptions=(*early, *terms.assumptions),
    )
