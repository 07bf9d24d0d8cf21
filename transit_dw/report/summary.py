"""The summary at the end of a run: cost and proof, diesel's end, what to buy, what was assumed."""

import json
from collections.abc import Iterator

import duckdb
from rich.console import Group, RenderableType

from transit_dw.errors import InputError
from transit_dw.report.analyses import describe_analyses
from transit_dw.report.layout import (
    Row,
    fetch_rows,
    format_amount,
    format_millions,
    format_range,
    make_heading,
    make_list,
    make_table,
    to_text,
)
from transit_dw.wording import count

_FIRST_YEARS = 5
_STOPPED = {
    "time_limit": " The search stopped at its time limit.",
    "interrupted": " The search was interrupted.",
}


def summarize_run(connection: duckdb.DuckDBPyConnection, run_id: int) -> RenderableType:
    runs = fetch_rows(connection, "from fct_run where run_id = $1", run_id)
    if not runs:
        raise InputError(f"There is no run {run_id}. The runs are listed in fct_run.")
    (run,) = runs
    parts: list[RenderableType] = [to_text(_name_run(run), "bold")]
    if run["expected_cost_usd"] is None:
        return Group(*parts, to_text(run["message"] or "It has no plan."))

    run |= fetch_rows(connection, "from rpt_run where run_id = $1", run_id)[0]
    years = fetch_rows(connection, "from rpt_year where run_id = $1 order by year", run_id)
    parts.append(make_list(_list_headlines(run, years)))
    parts += _show_first_years(connection, run, years[:_FIRST_YEARS])
    if analyses := list(describe_analyses(connection, run)):
        parts += [make_heading("Analyses"), make_list(analyses)]
    if assumed := list(_list_assumptions(connection, run_id)):
        parts += [make_heading("Assumed; check these"), make_list(assumed)]
    return Group(*parts)


def _list_assumptions(
    connection: duckdb.DuckDBPyConnection, run_id: int
) -> Iterator[tuple[str, str]]:
    query = (
        "select topic, list(detail order by rowid) from fct_assumption where run_id = $1 "
        "group by topic order by min(rowid)"
    )
    for topic, details in connection.execute(query, [run_id]).fetchall():
        yield from ((topic * (index == 0), detail) for index, detail in enumerate(details))


def _name_run(run: Row) -> str:
    source = "a SYNTHETIC city, not real data" if run["is_synthetic"] else run["source_name"]
    return (
        f"Run {run['run_id']} ({run['case_name']}): {source}; "
        f"{run['start_year']} to {run['end_year']}, {count(run['scenarios'], 'scenario')}"
    )


def _list_headlines(run: Row, years: list[Row]) -> Iterator[tuple[str, str]]:
    def money(column: str) -> str:
        return format_amount(run[column], run["currency"])

    cost = f"{money('expected_cost_usd')}, discounted to {run['start_year']}."
    if money("min_cost_usd") != money("max_cost_usd"):
        cost += f" Scenarios range from {money('min_cost_usd')} to {money('max_cost_usd')}."
    yield "Expected cost", cost
    yield (
        "Gap",
        f"{run['gap']:.2%}: no plan's expected cost can be below {money('lower_bound_usd')}."
        + _explain_gap(run),
    )
    yield "End of diesel", describe_diesel(run) + _describe_last_diesel(run, years)
    emissions = f"{format_amount(run['emissions_t'], 't')} expected in all"
    if all_diesel_t := sum(year["all_diesel_emissions_t"] for year in years):
        emissions += f", {run['emissions_t'] / all_diesel_t:.0%} of an all-diesel fleet's"
    yield "Tailpipe CO2", f"{emissions}."


def _explain_gap(run: Row) -> str:
    target = json.loads(run["study_json"])["solver"]["gap"]
    if run["status"] != "solved" or round(run["gap"], 4) <= target:
        return _STOPPED.get(run["status"], "")
    return (
        f" The target of {target:.2%} was not reached. The bound allows fractions of buses, so "
        "with a small fleet much of the gap is the cost of whole ones."
    )


def describe_diesel(run: Row) -> str:
    earliest, latest = run["earliest_diesel_free_year"], run["latest_diesel_free_year"]
    if earliest is None:
        return f"Diesel buses still run in {run['end_year']}, the last year planned."
    if latest is None:
        return (
            f"None runs from {earliest} at the earliest, but some still run in {run['end_year']} "
            f"with probability {1 - run['diesel_free_probability']:.1%}."
        )
    if earliest == latest:
        return f"No diesel bus runs from {latest} on."
    return f"No diesel bus runs from {earliest} at the earliest, and {latest} at the latest."


def _describe_last_diesel(run: Row, years: list[Row]) -> str:
    """A bus or two on a hard route can put off diesel's end for years after the rest have gone."""
    above = [y["year"] for y in years if y["max_emissions_t"] > y["all_diesel_emissions_t"] / 100]
    year = max(above, default=run["start_year"] - 1) + 1
    if year >= (run["latest_diesel_free_year"] or run["end_year"] + 1):
        return ""
    return f" From {year}, diesel runs at most 1% of the service, by fuel, in every scenario."


def _show_first_years(
    connection: duckdb.DuckDBPyConnection, run: Row, years: list[Row]
) -> list[RenderableType]:
    shown = [year["year"] for year in years]
    where = "where run_id = $1 and year <= $2"
    purchases: dict[str, dict[int, str]] = {}
    for row in fetch_rows(
        connection,
        f"from rpt_purchase {where} order by length_m, technology, charging, battery_kwh",
        run["run_id"],
        shown[-1],
    ):
        buses = format_range(f"{row['min_purchased']:,}", f"{row['max_purchased']:,}")
        purchases.setdefault(_name_version(row), {})[row["year"]] = buses
    retired = connection.execute(
        f"select min(salvaged), max(salvaged) from rpt_node_year {where} "
        "group by year order by year",
        [run["run_id"], shown[-1]],
    ).fetchall()

    bought = [[name, *(by.get(year, "-") for year in shown)] for name, by in purchases.items()]
    invested = (
        format_range(*(format_millions(year[f"{end}_investment_usd"]) for end in ("min", "max")))
        for year in years
    )
    totals = [
        ["Buses retired", *(format_range(f"{low:,}", f"{high:,}") for low, high in retired)],
        [f"Invested, million {run['currency']}", *invested],
        ["Budget", *(format_millions(year["budget_usd"]) or "no limit" for year in years)],
    ]
    heading = f"What to buy, {format_range(shown[0], shown[-1])}"
    if run["scenarios"] > 1:
        fixed_until = run["start_year"] + run["years_per_stage"] - 1
        heading += f" (the same in every scenario until the end of {fixed_until})"
    nothing = [["Nothing", *("-" for _ in shown)]]
    return [make_heading(heading), make_table(["", *map(str, shown)], bought or nothing, totals)]


def _name_version(row: Row) -> str:
    name = f"{row['length_m']} m {row['technology']}"
    return f"{name}, {row['battery_kwh']} kWh {row['charging']}" if row["charging"] else name
