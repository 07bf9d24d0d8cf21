"""Settings that change nothing in the years planned, which a user would assume had applied."""

from collections.abc import Iterator

from transit_dw.plan.inputs import Assumption
from transit_dw.plan.limits import EU_PERIODS
from transit_dw.plan.problem import Problem
from transit_dw.study import Study


def list_unused(study: Study, problem: Problem) -> Iterator[Assumption]:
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
