"""What a refresh changed, in a planner's terms."""

from collections.abc import Iterator

from transit_dw.pipeline.guard import Timetable
from transit_dw.warehouse.database import Database
from transit_dw.warehouse.origins import list_changed_origins

_PEAK_FLEET = """
    select max(buses) from (
        select sum(buses) as buses from fct_demand join fct_run using (run_id)
        where run_id = ? and year = start_year
        group by season
    )
"""
_FIRST_PURCHASES = """
    select version_id, sum(purchased) from fct_fleet join fct_run using (run_id)
    where run_id = ? and year = start_year and purchased > 0
    group by version_id
"""


def describe_timetable_change(old: Timetable | None, new: Timetable | None) -> Iterator[str]:
    if old and new:
        yield f"Trips a day: {_describe_step(old.trips, new.trips)}"


def describe_run_change(database: Database, old_id: int | None, new_id: int) -> Iterator[str]:
    query = (
        "select case_name, expected_cost_usd, currency, start_year from fct_run where run_id = ?"
    )
    ((case_name, cost, currency, year),) = database.fetch(query, [new_id])
    if old_id is None or not (old_runs := database.fetch(query, [old_id])):
        yield f"Case {case_name}: run {new_id}, with an expected cost of {cost:,.0f} {currency}"
        return
    _, old_cost, _, old_year = old_runs[0]
    old_fleet, fleet = (database.fetch(_PEAK_FLEET, [run])[0][0] for run in (old_id, new_id))
    old_bought, bought = (dict(database.fetch(_FIRST_PURCHASES, [run])) for run in (old_id, new_id))
    moved = [
        f"{version} {old_bought.get(version, 0):,} -> {bought.get(version, 0):,}"
        for version in sorted(old_bought | bought)
        if old_bought.get(version) != bought.get(version)
    ]
    yield f"Case {case_name}: run {new_id} follows run {old_id}"
    for topic, detail in list_changed_origins(database.connection, old_id, new_id).items():
        yield f"  New {topic}: {detail}"
    yield f"  Fleet needed, in diesel buses: {_describe_step(old_fleet, fleet)}"
    yield f"  Expected cost, {currency}: {_describe_step(old_cost, cost)}"
    when = f"{year}" if year == old_year else f"the first year ({old_year} -> {year})"
    yield f"  Purchases in {when}: {', '.join(moved) or 'unchanged'}"


def _describe_step(old: float, new: float) -> str:
    if round(old) == round(new):
        return f"{new:,.0f} (unchanged)"
    share = f" ({new / old - 1:+.2%})" if old else ""
    return f"{old:,.0f} -> {new:,.0f}{share}"
