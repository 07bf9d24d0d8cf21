"""Why there is no plan, and the least that would allow one."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from transit_dw.errors import InfeasibleError, NoPlanFoundError, TransitError
from transit_dw.plan.engine.coarsen import coarsen, isolate_scenario, merge_nodes
from transit_dw.plan.engine.model import Model
from transit_dw.plan.exact import EMISSION_CAP, count_columns, stretch
from transit_dw.plan.limits import INFRASTRUCTURE_UNITS
from transit_dw.plan.problem import Floats, Problem

BUDGET = "budget"
SMALL_INTEGER = 1_500  # columns: up to here HiGHS settles the question in whole buses
SMALL_LINEAR = 60_000  # and up to here in fractions, on the whole tree
SMALL_PATH = 30_000  # and up to here it may find a whole-bus plan for one path
MARGINS = (1, 3, 9, 27)  # buses' worth added to a year, to leave room for whole buses
BISECTIONS = 3  # between the last margin that fails and the first that does not
RAISES = (0.02, 0.05, 0.1, 0.2, 0.5, 1.0)  # of every year's budget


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
            lines.append(f"    That is enough for whole buses. Less may do, but not under {total}.")
    if remedies:
        heading = (
            "Either of these would allow one:" if len(remedies) > 1 else "This would allow one:"
        )
        text = "\n".join([f"No plan meets the study's limits in every scenario. {heading}", *lines])
        return NoFeasiblePlan(text, remedies.get(BUDGET), remedies.get(EMISSION_CAP))
    return NoFeasiblePlan(_explain_conflict(model, first_year, integer=integer))


def report_no_plan_found(problem: Problem, has_plan: Callable[[Problem], bool]) -> NoPlanFoundError:
    remedy = "Loosen the budget, the cap, a mandate or a lead time."
    for share in RAISES if _binds(problem, BUDGET) else ():
        if has_plan(replace(problem, budget_usd=problem.budget_usd * (1 + share))):
            remedy = f"With {share:.0%} more budget in every year (budget.scale), there is one."
            break
    return NoPlanFoundError(
        "No whole-bus plan was found, though it is not proven that there is none: fractions of "
        f"buses can meet the limits. {remedy} On a very small tree, --set solver.integer=true "
        "searches exactly."
    )


def _explain_conflict(model: Model, first_year: int, *, integer: bool) -> str:
    others = [name for name in dict.fromkeys(model.limit_names) if name != BUDGET]
    heading = "The least that one of these must give:"
    given = {
        name: by_year
        for other in others
        for name, by_year in (stretch(model, [other], integer=integer) or {}).items()
    }
    if not given:
        heading = "The least that these must give together:"
        given = (
            stretch(model, [BUDGET, EMISSION_CAP], integer=integer)
            or stretch(model, [BUDGET, EMISSION_CAP, *others], integer=integer)
            or {}
        )
    if not given:
        return (
            "No plan is possible with any budget: in some year, no bus that may be bought or kept "
            "can serve some of the routes. Check the versions on offer and fct_unserved_route."
        )
    lines = [_describe_excess(name, by_year, first_year) for name, by_year in given.items()]
    lines += [
        f"  No {kind.name} capacity can be added before {first_year + kind.lead_years} "
        f"(infrastructure.{kind.name}_lead_years)."
        for kind in model.problem.infrastructure
        if kind.lead_years and kind.name in given
    ]
    return "\n".join(
        [
            "No plan meets the study's limits in every scenario, and neither more budget nor more "
            f"emission allowance alone would allow one. {heading}",
            *lines,
        ]
    )


def _describe_excess(name: str, by_year: Floats, first_year: int) -> str:
    years = np.flatnonzero(by_year)
    listed = ", ".join(f"{np.ceil(by_year[t]):,.0f} in {first_year + t}" for t in years)
    units = {BUDGET: "", EMISSION_CAP: " (tonnes)", "average age": " (bus-years)"}
    unit = units.get(name, " (buses)")
    if capacity := INFRASTRUCTURE_UNITS.get(name.split()[0]):
        unit = f" ({capacity})" if " " in name else f" capacity ({capacity})"
    return f"  The {name}{unit}, by {listed}."


def _binds(problem: Problem, name: str) -> bool:
    return bool(np.isfinite(problem.budget_usd if name == BUDGET else problem.emission_cap_t).any())


def _leave_room(
    problem: Problem, name: str, floor: Floats, unit: float, has_plan: Callable[[Problem], bool]
) -> Floats | None:
    grain = 10.0 ** max(np.floor(np.log10(unit)) - 1, 0)

    def try_margin(margin: float) -> Floats | None:
        extra: Floats = np.ceil((floor + margin * unit * (floor > 0)) / grain) * grain
        if name == BUDGET:
            eased = replace(problem, budget_usd=problem.budget_usd + extra)
        else:
            eased = replace(problem, emission_cap_t=problem.emission_cap_t + extra)
        return extra if has_plan(eased) else None

    for low, high in pairwise((MARGINS[0], *MARGINS)):
        if (enough := try_margin(high)) is not None:
            for _ in range(BISECTIONS):
                if high - low < 2:
                    break
                middle = (low + high) // 2
                if (less := try_margin(middle)) is None:
                    low = middle
                else:
                    enough, high = less, middle
            return enough
    return None


def _isolate_dearest(problem: Problem) -> Problem:
    tree = problem.tree
    spent = problem.versions.investment_usd.sum(axis=(1, 2))
    for stage in range(1, tree.stage.max() + 1):
        nodes = np.flatnonzero(tree.stage == stage)
        spent[nodes] += spent[tree.parent[nodes]]
    leaves = np.flatnonzero(tree.stage == tree.stage.max())
    return isolate_scenario(problem, leaves[np.argmax(spent[leaves])])
