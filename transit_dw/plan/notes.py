"""What a reader of the plan would otherwise take for granted, wrongly."""

from collections.abc import Iterator

import numpy as np

from transit_dw.plan.inputs import Assumption
from transit_dw.plan.limits import EU_PERIODS
from transit_dw.plan.problem import DIESEL, InitialFleet, Ints, Plan, Problem
from transit_dw.study import Study
from transit_dw.wording import count, join_words


def list_notes(study: Study, problem: Problem) -> Iterator[Assumption]:
    yield from _list_unused(study, problem)
    yield from _list_flat_rates(study, sorted(set(problem.service.length_m.tolist())))
    if orders := study.fleet.orders:
        listed = (f"{each.buses:,} {each.version_id} for {each.year}" for each in orders)
        yield Assumption(
            "orders", f"the purchases include those already placed: {join_words(listed)}"
        )


def list_early_retirements(
    initial: InitialFleet, technology: Ints, plan: Plan
) -> Iterator[Assumption]:
    """Zero-emission buses of today's fleet that go before their time, in the first stage."""
    first_stage = plan.fleet.filter(node=0)
    years = int(first_stage["year"].to_numpy().max(initial=0)) + 1
    early = 0
    for index in np.flatnonzero(technology[initial.version] != DIESEL):
        due = min(initial.remaining_years[index], years) - 1
        held = first_stage.filter(initial=index, year=due)["held"].sum()
        early += initial.buses[index] - round(held)
    if early:
        yield Assumption(
            "early retirement",
            f"the first stage retires {count(early, 'zero-emission bus|es')} of yours before the "
            "end of life, as it has no work for them or a better use for their grid connection or "
            "hydrogen supply; fleet.keep_clean_buses keeps them",
        )


def _list_flat_rates(study: Study, lengths_m: list[int]) -> Iterator[Assumption]:
    for name, key, rate in (
        ("diesel", "diesel_l_per_km", f"{study.diesel.consumption_l_per_km:g} l"),
        ("hydrogen", "hydrogen_kg_per_km", f"{study.hydrogen.consumption_kg_per_km:g} kg"),
    ):
        alike = [str(each) for each in lengths_m if getattr(study.buses[each], key) is None]
        if len(alike) > 1:
            detail = f"{rate} of {name} a km for {join_words(alike)} m buses alike"
            yield Assumption("fuel use", f"{detail}; buses.<length>.{key} sets each")


def _list_unused(study: Study, problem: Problem) -> Iterator[Assumption]:
    """Settings that change nothing in the years planned."""
    years, mandate, emissions = study.horizon.years, study.mandate, study.emissions
    planned = f"{years[0]} to {years[-1]}"
    periods = {"mandate.periods": mandate.periods, "finance.grants": study.finance.grants}
    for key, entries in periods.items():
        for entry in entries:
            if entry.last_year < years[0] or entry.first_year > years[-1]:
                span = f"{entry.first_year} to {entry.last_year}"
                yield Assumption("no effect", f"{key} for {span} lies outside {planned}")
    tables = {
        "mandate.purchase_share": mandate.purchase_share,
        "mandate.fleet_share": mandate.fleet_share,
    }
    for key, table in tables.items():
        for year in sorted(year for year in table if year > years[-1]):
            yield Assumption("no effect", f"{key} for {year} lies outside {planned}")
    if mandate.preset == "eu" and (last := EU_PERIODS[-1][1]) < years[-1]:
        detail = f"the eu preset sets nothing after {last}; mandate.periods adds later targets"
        yield Assumption("mandate", detail)
    if emissions.cap_start_year > emissions.zero_year <= years[-1]:
        yield Assumption(
            "emission cap",
            f"none before {emissions.zero_year} and zero from then on, since emissions.zero_year "
            f"comes before emissions.cap_start_year ({emissions.cap_start_year})",
        )
    existing = {
        "grid": study.infrastructure.grid_existing_kw,
        "hydrogen": study.infrastructure.hydrogen_existing_kg_per_day,
    }
    for name, amount in existing.items():
        if amount and all(kind.name != name for kind in problem.infrastructure):
            yield Assumption(
                "no effect",
                f"the existing {name} capacity limits nothing, as more has no price, lead time or "
                "ceiling in [infrastructure]",
            )
