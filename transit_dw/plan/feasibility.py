"""Why there is no plan, and the least that would allow one."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from transit_dw.errors import InfeasibleError, NoPlanFoundError, TransitError
from transit_dw.plan.engine.coarsen import coarsen, isolate_scenario, merge_nodes
from transit_dw.plan.engine.model import Model
from transit_dw.plan.exact import EMISSION_CAP, count_columns, stretch
from transit_dw.plan.problem import Floats, Problem

BUDGET = "budget"
SMALL_INTEGER = 1_500  # columns: up to here HiGHS settles the question in whole buses
SMALL_LINEAR = 60_000  # and up to here in fractions, on the whole tree
MARGINS = (1, 3, 9, 27)  # buses' worth added to a year, to leave room for whole buses


class NoFeasiblePlan(InfeasibleError):
    """Each remedy, by calendar year, is enough alone; it is empty if no amount would be."""

    def __init__(
        self,
        message: str,
        extra_budget_usd: dict[int, float] | None = None,
        extra_emissions_t: dict[int, float] | None = None,
    ) -> None:
        super().__init__(message)
        self.extra_budget_usd = extra_budget_usd or {}
        self.extra_emissions_t = extra_emissions_t or {}


def prove_infeasible(problem: Problem) -> bool:
    """True only with a proof. A plan for the tree is also one for its dearest scenario alone."""
    columns = count_columns(problem)
    witness = problem if columns <= SMALL_LINEAR else _isolate_dearest(problem)
    model = Model.lay(witness)
    names = (EMISSION_CAP, *model.limit_names)
    return stretch(model, names, integer=False) != {}


def explain(
    problem: Problem, first_year: int, has_plan: Callable[[Problem], bool], *, exactly: bool
) -> TransitError:
    """For a problem proven infeasible. ``has_plan`` tries a remedy with whole buses.

    After an exact search, whole buses may be the only obstacle; then the remedy is found in them.
    """
    is_tiny = count_columns(problem) <= SMALL_INTEGER
    integer = is_tiny or (exactly and not prove_infeasible(problem))
    whole_tree = integer or len(problem.tree.stage) == problem.tree.stage.max() + 1
    model = Model.lay(problem if whole_tree else coarsen(problem, merge_nodes(problem.tree, [])))
    lines, remedies = [], {}
    for name, unit, word, describe in (
        (BUDGET, model.bus_price, "budget", "{:,.0f}"),
        (EMISSION_CAP, model.bus_tonnes, "emission allowance", "{:,.0f} t"),
    ):
        least = stretch(model, [name], integer=integer) if _binds(problem, name) else None
        if least is None:
            continue
        floor = np.ceil(least.get(name, np.zeros(problem.tree.years)).round(4))
        enough = floor if integer else _leave_room(problem, name, floor, unit, has_plan)
        amounts = floor if enough is None else enough
        if not amounts.any():
            continue
        remedies[name] = {first_year + int(t): float(amounts[t]) for t in np.flatnonzero(amounts)}
        listed = ", ".join(f"{describe.format(x)} in {year}" for year, x in remedies[name].items())
        lines.append(f"  Extra {word} of {describe.format(amounts.sum())} in all: {listed}.")
        if enough is None:
            lines.append("    That is the least with fractions of buses; whole ones need more.")
        elif not integer:
            total = describe.format(floor.sum())
            lines.append(f"    A whole-bus plan exists with it. Fractions of buses need {total}.")
    if remedies:
        heading = (
            "Either of these would allow one:" if len(remedies) > 1 else "This would allow one:"
        )
        text = "\n".join([f"No plan meets the study's limits in every scenario. {heading}", *lines])
        return NoFeasiblePlan(text, remedies.get(BUDGET), remedies.get(EMISSION_CAP))
    return NoFeasiblePlan(_explain_conflict(model, first_year, integer=integer))


def report_no_plan_found(reason: str) -> NoPlanFoundError:
    return NoPlanFoundError(
        f"Rounding found no whole-bus plan, though it is not proven that there is none: {reason}. "
        "Loosen the tightest limit by about one bus a year, or search exactly on a smaller tree "
        "with --set solver.integer=true."
    )


def _explain_conflict(model: Model, first_year: int, *, integer: bool) -> str:
    others = [name for name in dict.fromkeys(model.limit_names) if name != BUDGET]
    trials: list[Collection[str]] = [[name] for name in others]
    for names in (*trials, [BUDGET, EMISSION_CAP], [BUDGET, EMISSION_CAP, *others]):
        if given := stretch(model, names, integer=integer):
            lines = [_describe_excess(name, by_year, first_year) for name, by_year in given.items()]
            return "\n".join(
                [
                    "No plan meets the study's limits in every scenario, and neither more budget "
                    "nor more emission allowance alone would allow one. The least that must give:",
                    *lines,
                ]
            )
    return (
        "No plan is possible with any budget: in some year, no bus that may be bought or kept can "
        "serve some of the routes. Check the versions on offer and fct_unserved_route."
    )


def _describe_excess(name: str, by_year: Floats, first_year: int) -> str:
    years = np.flatnonzero(by_year)
    listed = ", ".join(f"{np.ceil(by_year[t]):,.0f} in {first_year + t}" for t in years)
    units = {BUDGET: "", EMISSION_CAP: " (tonnes)", "average age": " (bus-years)"}
    unit = units.get(name, " (buses)" if name.endswith(("cap", "mandate")) else " (capacity)")
    return f"  The {name}{unit}, by {listed}."


def _binds(problem: Problem, name: str) -> bool:
    return bool(np.isfinite(problem.budget_usd if name == BUDGET else problem.emission_cap_t).any())


def _leave_room(
    problem: Problem, name: str, floor: Floats, unit: float, has_plan: Callable[[Problem], bool]
) -> Floats | None:
    for margin in MARGINS:
        grain = 10.0 ** max(np.floor(np.log10(unit)) - 1, 0)
        extra = np.ceil((floor + margin * unit * (floor > 0)) / grain) * grain
        if name == BUDGET:
            eased = replace(problem, budget_usd=problem.budget_usd + extra)
        else:
            eased = replace(problem, emission_cap_t=problem.emission_cap_t + extra)
        if has_plan(eased):
            return extra
    return None


def _isolate_dearest(problem: Problem) -> Problem:
    tree = problem.tree
    spent = problem.versions.investment_usd.sum(axis=(1, 2))
    for stage in range(1, tree.stage.max() + 1):
        nodes = np.flatnonzero(tree.stage == stage)
        spent[nodes] += spent[tree.parent[nodes]]
    leaves = np.flatnonzero(tree.stage == tree.stage.max())
    return isolate_scenario(problem, leaves[np.argmax(spent[leaves])])
