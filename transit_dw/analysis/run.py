"""The three analyses of one run, as the rows of their tables."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace

import polars as pl

from transit_dw.analysis import stress
from transit_dw.analysis.information import Cost, fix_first_stage, measure_value, unfold_scenarios
from transit_dw.errors import InfeasibleError, NoPlanFoundError
from transit_dw.plan.build import Terms, build_terms
from transit_dw.plan.inputs import PlanInputs
from transit_dw.plan.problem import Problem, Solution
from transit_dw.plan.solve import solve
from transit_dw.study import Study

Row = dict[str, str | float]
Progress = Callable[[str], None]
Audit = Callable[[Terms, Solution], None]
"""Raises if a plan for one tree breaks its terms."""


@dataclass(frozen=True)
class Model:
    """A study with its simulation and its tree."""

    study: Study
    inputs: PlanInputs
    nodes: pl.DataFrame

    def state_terms(self) -> Terms:
        return build_terms(self.study, self.inputs, self.nodes)

    def build(self) -> Problem:
        return self.state_terms().problem


def analyse(
    model: Model, cost: Cost, average: Model, audit: Audit, progress: Progress
) -> dict[str, pl.DataFrame]:
    """`cost` is that of `model`'s run; `average` is the same study with one scenario."""
    progress("analysis: the deterministic plan")
    terms = average.state_terms()
    problem = terms.problem
    tables: dict[str, pl.DataFrame] = {}
    try:
        solution = _solve(average.study, problem)
    except (InfeasibleError, NoPlanFoundError) as error:
        message = f"There is no deterministic plan. {error}"
        stochastic: Row = {"status": "no_deterministic_plan", "message": message}
    else:
        audit(terms, solution)
        tables = _test_stress(model, average, problem, solution)
        progress("analysis: its first stage, carried into the tree")
        tree = model.state_terms()
        fixed = fix_first_stage(tree.problem, stress.count_purchases(problem, solution.plan))
        stochastic = _value_stochastic_solution(replace(tree, problem=fixed), cost, audit)
    values = [
        {"measure": "stochastic_solution", **stochastic},
        {"measure": "perfect_information", **_value_perfect_information(model, cost, progress)},
    ]
    return tables | {"fct_information_value": pl.DataFrame(values)}


def _solve(study: Study, problem: Problem) -> Solution:
    solution = solve(
        problem,
        solver=study.solver.name,
        integer=study.solver.integer,
        gap=study.solver.gap,
        time_limit_s=study.solver.time_limit_s,
        first_year=study.horizon.start_year,
    )
    if solution.status == "interrupted":
        raise KeyboardInterrupt
    return solution


def _test_stress(
    model: Model, average: Model, problem: Problem, solution: Solution
) -> dict[str, pl.DataFrame]:
    repriced = replace(average, nodes=stress.keep_performance(model.nodes, average.nodes)).build()
    overruns = stress.measure_overruns(problem, solution.plan, repriced)
    scenarios, probability = stress.count_overruns(overruns, repriced)
    return {
        "fct_budget_overrun": overruns.with_columns(
            pl.col("year") + model.study.horizon.start_year
        ),
        "fct_stress_test": overruns.select(
            deterministic_cost_usd=solution.expected_cost_usd,
            scenarios_over=scenarios,
            probability_over=probability,
            max_overrun_usd=pl.col("overrun_usd").max(),
        ),
    }


def _value_stochastic_solution(fixed: Terms, cost: Cost, audit: Audit) -> Row:
    try:
        solution = _solve(fixed.study, fixed.problem)
    except InfeasibleError as error:
        return {"status": "infeasible", "message": str(error)}
    except NoPlanFoundError as error:
        return {"status": "no_plan_found", "message": str(error)}
    audit(fixed, solution)
    other = Cost(solution.lower_bound_usd, solution.expected_cost_usd)
    return {"status": solution.status, **asdict(other), **asdict(measure_value(other, cost))}


def _value_perfect_information(model: Model, cost: Cost, progress: Progress) -> Row:
    batches = list(unfold_scenarios(model.nodes))
    status, bound_usd, cost_usd = "solved", 0.0, 0.0
    for number, (probability, nodes) in enumerate(batches, start=1):
        progress(f"analysis: each scenario known from the start, part {number} of {len(batches)}")
        try:
            solution = _solve(model.study, replace(model, nodes=nodes).build())
        except NoPlanFoundError as error:  # The run's own plan shows that it is not infeasible.
            return {"status": "no_plan_found", "message": str(error)}
        bound_usd += probability * solution.lower_bound_usd
        cost_usd += probability * solution.expected_cost_usd
        status = status if solution.status == "solved" else solution.status
    other = Cost(bound_usd, cost_usd)
    return {"status": status, **asdict(other), **asdict(measure_value(cost, other))}
