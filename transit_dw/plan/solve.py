"""One way in to every solver: a problem in, a whole-bus plan with its proof out."""

from functools import cache, partial
from typing import Literal, NamedTuple

import numpy as np

from transit_dw.kernels import announce_compiling
from transit_dw.plan import feasibility
from transit_dw.plan.exact import count_columns, solve_whole
from transit_dw.plan.problem import Prices, Problem, Solution
from transit_dw.plan.rounding.fractional import read_point
from transit_dw.plan.search import Level, Progress, Search
from transit_dw.plan.stopping import Stopwatch

TOLERANCE = 2e-4  # of the relaxation; tighter when a smaller gap is asked for


class Relaxed(NamedTuple):
    objective_usd: float
    lower_bound_usd: float
    prices: Prices


def solve(
    problem: Problem,
    *,
    solver: Literal["auto", "highs", "gurobi"] = "auto",
    integer: bool = False,
    gap: float = 0.002,
    time_limit_s: float | None = None,
    first_year: int = 0,
    progress: Progress | None = None,
) -> Solution:
    """Raises ``NoFeasiblePlan`` with a proof, and ``NoPlanFoundError`` without one."""
    watch, say = Stopwatch(time_limit_s), progress or _say_nothing
    search = Search(problem, gap, watch, say)
    with announce_compiling(say):
        if solver == "auto" and not integer:
            with watch.catch_interrupt():
                solution = search.conclude("engine") if _run_engine(search) else None
        else:
            name: Literal["highs", "gurobi"] = "gurobi" if solver == "gurobi" else "highs"
            say(f"plan: solving with {name}")
            solution = _run_program(search, name, integer, time_limit_s)
        if solution is not None:
            return solution
        say("plan: there is no feasible plan; finding what would allow one")
        raise feasibility.explain(problem, first_year, _has_plan, exactly=integer)


def relax(problem: Problem, tolerance: float = 1e-6) -> Relaxed:
    """The linear relaxation alone, on the coarsest tree that proves this relative tolerance."""
    search, objective = Search(problem, 0.0, Stopwatch(), _say_nothing), np.inf
    for _, relaxation in search.climb(tolerance / 2):
        objective = relaxation.objective_usd
        if abs(objective - search.bound_usd) + relaxation.violation_usd <= tolerance * objective:
            break
    return Relaxed(objective, search.bound_usd, search.duals.to_prices(search.full))


def _run_engine(search: Search) -> bool:
    """False if it is proven that there is no plan."""
    is_infeasible = cache(partial(feasibility.prove_infeasible, search.full.problem))
    tolerance = min(TOLERANCE, max(search.target / 4, 1e-5))
    for level, relaxation in search.climb(tolerance):
        objective = relaxation.objective_usd
        unproven = (objective - search.bound_usd) / max(abs(objective), 1e-9)
        last = level.model is search.full or unproven <= 2 * tolerance
        # The proof is slow, so it waits for a sign: a stalled relaxation or a failed rounding.
        if search.plan is None and relaxation.error > tolerance and is_infeasible():
            return False
        if relaxation.is_nearly_feasible and not search.is_done():
            search.round(level, relaxation.point, thorough=last)
        if search.plan is None and is_infeasible():
            return False
        if search.plan is not None:
            branches = f"branching on {level.scenarios:,} of the scenarios"
            search.progress(f"plan: proven gap {search.gap:.3%}, {branches}")
            if last or search.is_done():
                break
    return _finish_exactly(search)


def _finish_exactly(search: Search) -> bool:
    """Where rounding found no plan, branch and bound settles a tiny problem, or tries one path."""
    tiny = count_columns(search.full.problem) <= feasibility.SMALL_INTEGER
    if tiny and search.plan is None:
        plan, bound = solve_whole(search.full)
        if plan is None and bound == np.inf:
            return False
        if plan is not None:
            search.offer_plan(plan)
            search.offer_bound(bound)
    elif search.plan is None:
        _solve_worst_case(search)
    if search.plan is None:
        raise feasibility.report_no_plan_found(search.full.problem, _has_plan)
    return True


def _solve_worst_case(search: Search) -> None:
    level = Level.merge(search.full, ())
    if count_columns(level.model.problem) <= feasibility.SMALL_PATH:
        search.progress("plan: the limits are too tight to round; trying HiGHS for up to a minute")
        plan, _ = solve_whole(level.model, roughly=True)
        if plan is not None:
            search.offer_plan(plan.take(level.steps))


def _run_program(
    search: Search, solver: Literal["highs", "gurobi"], integer: bool, time_limit_s: float | None
) -> Solution | None:
    # Pyomo takes a second to import.
    from transit_dw.plan.program import solve_program

    full, problem = search.full, search.full.problem
    linear = solve_program(problem, solver, integer=False, time_limit_s=time_limit_s)
    if linear is None or linear.prices is None:
        return None
    if integer:
        whole = solve_program(
            problem, solver, integer=True, gap=search.target, time_limit_s=time_limit_s
        )
        if whole is None:
            return None
        bound = min(max(whole.lower_bound_usd, linear.lower_bound_usd), whole.objective_usd)
        status: Literal["solved", "time_limit"] = "solved" if whole.finished else "time_limit"
        return Solution(whole.plan, whole.objective_usd, bound, linear.prices, solver, status)
    point = read_point(full, linear.plan, linear.prices)
    search.offer_bound(linear.lower_bound_usd, point.duals)
    with search.watch.catch_interrupt():
        search.round(Level.merge(full, (0, 1, 2)), point, thorough=True)
        return search.conclude(solver) if _finish_exactly(search) else None


def _has_plan(problem: Problem) -> bool:
    """Whether the first step of a solve, on the worst case of every technology, finds a plan."""
    search = Search(problem, np.finfo(float).max, Stopwatch(), _say_nothing)
    level, relaxation = next(search.climb(TOLERANCE))
    if relaxation.is_nearly_feasible:
        search.round(level, relaxation.point, thorough=False)
    return search.plan is not None


def _say_nothing(_: str) -> None:
    pass
