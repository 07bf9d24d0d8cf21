"""Compare: two runs side by side, what the limits cost, and sweeps."""

import polars as pl
from dash import html
from transit_dw.dashboards.cards import Card, Page
from transit_dw.dashboards.figures import compare as figures
from transit_dw.dashboards.figures.base import choose_money_scale
from transit_dw.dashboards.pages import sweeps
from transit_dw.dashboards.pages.plan import name_diesel_end
from transit_dw.dashboards.queries import compare as queries
from transit_dw.dashboards.queries import plan, runs
from transit_dw.dashboards.view import View
from transit_dw.dashboards.widgets import (
    make_graph,
    make_headline,
    make_list,
    make_select,
    make_table,
)
from transit_dw.dashboards.words import TECHNOLOGIES, name_run

from transit_dw.report.analyses import describe_analyses
from transit_dw.report.comparison import is_comparable, is_within_gaps, read_settings
from transit_dw.report.layout import Row, format_amount
from transit_dw.warehouse.origins import read_origins

_CARBON_PRICE = "co2_usd_per_t"


def _list_others(view: View) -> dict[int, Row]:
    return {
        run["run_id"]: run
        for run in reversed(runs.list_runs(view.reader))
        if run["run_id"] != view.run_id and run["expected_cost_usd"] is not None
    }


def _choose_other(view: View) -> Row | None:
    others = _list_others(view)
    if not others:
        return None
    latest = max(others, key=lambda run_id: (not others[run_id]["is_swept"], run_id))
    return others[view.pick("with", others, latest)]


def draw_difference(view: View) -> Card:
    run, other = view.run, _choose_other(view)
    if other is None:
        return make_headline(
            "There is one run so far",
            "Make another on the What if page, or with transit-dw run --case, to compare the two.",
        )
    options = {run_id: name_run(each) for run_id, each in _list_others(view).items()}
    select = make_select("Compare with", "with", options, other["run_id"])
    controls = html.Div(select, className="controls")
    if not is_comparable(run, other):
        answer = f"Runs {run['run_id']} and {other['run_id']} cannot be compared by cost"
        return make_headline(answer, "They cover other years, or count another currency.", controls)
    change = run["expected_cost_usd"] - other["expected_cost_usd"]
    amount = f"{format_amount(abs(change), view.currency)} {'more' if change > 0 else 'less'} than"
    answer = f"Run {run['run_id']} costs {amount if round(change) else 'the same as'}"
    detail = f"That is {change / other['expected_cost_usd']:+z.2%} in expected, discounted cost."
    if round(change) and is_within_gaps(run, other):
        detail += " It is within the two runs' gaps, so even its sign is unproven."
    return make_headline(f"{answer} run {other['run_id']}", detail, controls)


def draw_side_by_side(view: View) -> Card | None:
    other = _choose_other(view)
    if other is None:
        return None
    described = {f"Run {run['run_id']}": _describe_run(view, run) for run in (view.run, other)}
    measures = list(next(iter(described.values())))
    table = pl.DataFrame(
        {"Measure": measures} | {name: list(each.values()) for name, each in described.items()}
    )
    return Card("Side by side", "", [make_table(table, text_columns=1)], table, width="half")


def _describe_run(view: View, run: Row) -> dict[str, str]:
    run = runs.read_outcome(view.reader, run)
    mix = plan.read_fleet_mix(view.reader, run["run_id"])
    bought = {name: mix.filter(technology=name)["purchased"].sum() for name in TECHNOLOGIES}
    return {
        "Expected cost": format_amount(run["expected_cost_usd"], run["currency"]),
        "In the dearest scenario": format_amount(run["max_cost_usd"], run["currency"]),
        "Proven gap": f"{run['gap']:.2%}",
        "Scenarios": f"{run['scenarios']:,}",
        "Diesel ends": name_diesel_end(run),
        "Tailpipe CO₂": format_amount(run["emissions_t"], "t"),
    } | {f"{name.capitalize()} buses bought": f"{buses:,.0f}" for name, buses in bought.items()}


def draw_settings(view: View) -> Card | None:
    other = _choose_other(view)
    if other is None:
        return None
    ours, theirs = (
        {key: describe_setting(value) for key, value in read_settings(run).items()}
        | read_origins(view.reader.connection, run["run_id"])
        for run in (view.run, other)
    )
    rows = [(key, ours.get(key), theirs.get(key)) for key in ours | theirs]
    schema = dict.fromkeys(["Setting", f"Run {view.run_id}", f"Run {other['run_id']}"], pl.String)
    table = pl.DataFrame([row for row in rows if row[1] != row[2]], schema=schema, orient="row")
    if table.is_empty():
        return Card(
            "Settings that differ", "None: the study and timetable are the same.", width="half"
        )
    return Card(
        "Settings that differ", "", [make_table(table, text_columns=1)], table, width="half"
    )


def describe_setting(value: object) -> str:
    if isinstance(value, dict):
        return (
            "; ".join(f"{key}: {describe_setting(each)}" for key, each in value.items()) or "none"
        )
    if isinstance(value, list):
        return " | ".join(map(describe_setting, value)) or "none"
    if isinstance(value, float):
        return f"{value:,.12g}"
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


def _stack(frames: dict[str, pl.DataFrame], column: str) -> pl.DataFrame:
    return pl.concat(
        frame.select(pl.lit(name).alias("run"), "year", column) for name, frame in frames.items()
    )


def draw_clean_buses(view: View) -> Card | None:
    other = _choose_other(view)
    if other is None:
        return None
    fleets = {
        f"Run {run['run_id']}": plan.read_fleet_mix(view.reader, run["run_id"])
        .filter(pl.col("technology") != "diesel")
        .group_by("year", maintain_order=True)
        .agg(pl.sum("held"))
        for run in (view.run, other)
    }
    body = [make_graph(figures.plot_pair(fleets, "held", "Buses, expected"), 260)]
    return Card("Zero-emission buses", "", body, _stack(fleets, "held"), width="half")


def draw_investments(view: View) -> Card | None:
    other = _choose_other(view)
    if other is None or other["currency"] != view.currency:
        return None
    years = {
        f"Run {run['run_id']}": plan.read_years(view.reader, run["run_id"])
        for run in (view.run, other)
    }
    data = _stack(years, "investment_usd")
    scale, unit = choose_money_scale(data["investment_usd"].max(), view.currency)
    figure = figures.plot_pair(years, "investment_usd", f"{unit} a year, expected", scale)
    return Card("Investment", "", [make_graph(figure, 260)], data, width="half")


def _read_shadow_price(view: View, column: str) -> pl.DataFrame:
    """By year, with the price's range over the scenarios."""
    return queries.read_shadow_prices(view.reader, view.run_id).select("year", f"^.*{column}$")


def _has_carbon_price(years: pl.DataFrame) -> bool:
    return bool((years[_CARBON_PRICE] >= 0.5).any())


def draw_budget_price(view: View) -> Card | None:
    column = "budget_saving_per_usd"
    years = _read_shadow_price(view, column)
    if not years[column].count():
        return None
    best = years.sort(column, descending=True, nulls_last=True).row(0, named=True)
    lead = "A larger budget would not lower the cost in any year."
    if has_gaps := years[column].has_nulls():
        lead = "In the years that have a budget, a larger one would not lower the cost."
    if best[column] >= 0.005:
        lead = (
            f"It helps most in {best['year']}: each extra {view.currency} then pays for itself and "
            f"saves {best[column]:,.2f} more."
        )
    unit = f"Net saving for each extra {view.currency}"
    return Card(
        "What more budget would save",
        lead,
        [make_graph(figures.plot_shadow_price(years, column, unit), 260)],
        years,
        note="Shadow prices hold for small changes. For a large one, try a what-if."
        + " A year whose budget is zero has no such price, and may gain most." * has_gaps,
        width="half" if _has_carbon_price(_read_shadow_price(view, _CARBON_PRICE)) else "full",
    )


def draw_carbon_price(view: View) -> Card | None:
    column = _CARBON_PRICE
    years = _read_shadow_price(view, column)
    if not years[column].count():
        return None
    worst = years.sort(column, descending=True, nulls_last=True).row(0, named=True)
    lead = "Next to nothing at the margin, in the years before it reaches zero."
    if is_priced := _has_carbon_price(years):
        price = f"{worst[column]:,.0f} {view.currency}"
        lead = f"The last tonne is dearest in {worst['year']}, at {price}."
    figure = figures.plot_shadow_price(years, column, f"{view.currency} a tonne")
    return Card(
        "What the emission cap costs",
        lead,
        [make_graph(figure, 260)] if is_priced else [],
        years,
        note="A year whose cap is zero has no such price.",
        width="half" if is_priced else "full",
    )


def draw_overruns(view: View) -> Card | None:
    title = "What if you planned for average progress only?"
    years = queries.read_overruns(view.reader, view.run_id)
    findings = list(describe_analyses(view.reader.connection, view.run))
    if not findings:
        hint = "transit-dw run --analyse adds this: how far such a plan would overrun the budget."
        return Card(title, note=hint) if view.run["scenarios"] > 1 else None
    if years.is_empty():
        return Card(title, "", [make_list(findings)])
    body = [make_graph(figures.plot_overruns(years, view.currency)), make_list(findings[1:])]
    return Card(title, findings[0][1], body, years)


PAGE = Page(
    "/compare",
    "Compare",
    [
        draw_difference,
        draw_side_by_side,
        draw_settings,
        draw_clean_buses,
        draw_investments,
        sweeps.draw_sweep,
        draw_budget_price,
        draw_carbon_price,
        draw_overruns,
    ],
)
