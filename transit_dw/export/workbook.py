"""A formatted workbook: the plan's numbers, unrounded, under a planner's headings."""

import io
from collections.abc import Iterator
from pathlib import Path

import polars as pl
import xlsxwriter

from transit_dw.dashboards.pages import charging, routes
from transit_dw.dashboards.pages.compare import describe_setting
from transit_dw.dashboards.pages.plan import INVESTMENT, say_what_to_buy
from transit_dw.dashboards.queries import plan, runs, scenarios
from transit_dw.dashboards.view import View
from transit_dw.dashboards.words import (
    count_decimals,
    is_fraction,
    is_label,
    name_column,
    name_scenario,
)
from transit_dw.report.comparison import read_settings
from transit_dw.report.summary import describe_diesel

Sheet = tuple[str, str, pl.DataFrame]
_HEADER_ROW = 3
_EXPECTED = "Expected over the scenarios; lowest and highest are their range."


def write_workbook(view: View, path: Path) -> None:
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, options) as book:
        for name, remark, frame in _list_sheets(view):
            if not frame.is_empty():
                _write_sheet(book, view, (name, remark, frame))
    path.write_bytes(content.getvalue())


def _list_sheets(view: View) -> Iterator[Sheet]:
    reader, run_id = view.reader, view.run_id
    money = f"{_EXPECTED} Money is undiscounted."
    yield "Summary", f"{say_what_to_buy(view)}.", _summarize(view)
    purchases = plan.read_purchases(reader, run_id)
    yield "Purchases", f"{money} Stage 1 is the same in every scenario. {INVESTMENT}", purchases
    yield "Retirements", money, plan.read_retirements(reader, run_id)
    yield "Fleet", _EXPECTED, plan.read_fleet_mix(reader, run_id)
    years = plan.read_years(reader, run_id)
    years = years.select("year", "^(min_|max_)?investment_usd$", "budget_usd", "discount_factor")
    costs = plan.read_cost_parts(reader, run_id).join(years, on="year", maintain_order="left")
    yield "Costs", f"{money} Grants are outside the net cost. {INVESTMENT}", costs
    yield "Emissions", _EXPECTED, plan.read_emissions(reader, run_id)
    yield "Mandates", "Shares of zero-emission buses.", plan.read_compliance(reader, run_id)
    yield "Infrastructure", money, plan.read_infrastructure(reader, run_id)
    likeliest = f"In {name_scenario(view.scenario)}, the most likely."
    yield "Depots", f"{likeliest} {charging.SPREAD}", _tabulate_sites(view)
    futures = scenarios.read_scenarios(reader, run_id).drop("scenario_id")
    yield "Scenarios", "Two letters a stage, the battery's first: Fast, Medium, Slow.", futures
    if "dim_route" in runs.list_relations(reader):
        table = routes.read_routes(view)
        is_own = "diesel_free_year" in table
        yield "Routes", likeliest if is_own else "As last loaded, not as in this run.", table
    yield "Assumptions", "Check these.", pl.DataFrame(runs.list_assumptions(reader, run_id))
    study = read_settings(view.run).items()
    settings = pl.DataFrame({"key": key, "value": describe_setting(value)} for key, value in study)
    yield "Study", "Every setting of this run.", settings


def _summarize(view: View) -> pl.DataFrame:
    run = runs.read_outcome(view.reader, view.run)
    all_diesel_t = plan.read_years(view.reader, view.run_id)["all_diesel_emissions_t"].sum()
    money = f"{view.currency}, discounted to {run['start_year']}"
    rows = [
        ("Expected cost", run["expected_cost_usd"], money),
        ("Cost in the cheapest scenario", run["min_cost_usd"], money),
        ("Cost in the dearest scenario", run["max_cost_usd"], money),
        (
            "No plan's expected cost can be below",
            run["lower_bound_usd"],
            f"A gap of {run['gap']:.2%}",
        ),
        ("Scenarios", run["scenarios"], f"From {run['start_year']} to {run['end_year']}"),
        ("Tailpipe CO₂", run["emissions_t"], "Tonnes in all, expected"),
        ("CO₂ avoided", all_diesel_t - run["emissions_t"], "Tailpipe tonnes, against all diesel"),
        ("End of diesel", None, describe_diesel(run)),
    ]
    schema = {"measure": pl.String, "figure": pl.Float64, "remark": pl.String}
    return pl.DataFrame(rows, schema=schema, orient="row")


def _tabulate_sites(view: View) -> pl.DataFrame:
    tables = [
        charging.read_sites(view, year).select(
            pl.lit(year["year"]).alias("year"), pl.exclude("site_id")
        )
        for year in charging.list_charging_years(view).values()
    ]
    return pl.concat(tables) if tables else pl.DataFrame()


def _write_sheet(book: xlsxwriter.Workbook, view: View, content: Sheet) -> None:
    name, remark, frame = content
    source = (
        "a SYNTHETIC city, not real data" if view.run["is_synthetic"] else view.run["source_name"]
    )
    sheet = book.add_worksheet(name)
    title = f"{name}: run {view.run_id} ({view.run['case_name']}), {source}"
    sheet.write_string(0, 0, title, book.add_format({"bold": True, "font_size": 14}))
    sheet.write_string(1, 0, remark, book.add_format({"font_color": "#5b6675"}))
    heading = {"bold": True, "font_color": "white", "bg_color": "#1b2430", "text_wrap": True}
    for index, values in enumerate(frame.iter_columns()):
        is_text = values.dtype == pl.String
        style = {"text_wrap": True} if is_text else {"num_format": _choose_format(values)}
        cell = book.add_format(style | {"valign": "top"})
        longest = max(map(len, values.drop_nulls()), default=0) if is_text else 15
        sheet.set_column(index, index, min(max(longest + 3, 14), 90))
        header = book.add_format(
            heading | {"valign": "top", "align": "left" if is_text else "right"}
        )
        sheet.write_string(_HEADER_ROW, index, name_column(values.name, view.currency), header)
        # Not `write`, which takes text such as {=A1} for a formula whatever the options say.
        write = sheet.write_string if is_text else sheet.write
        for row, value in enumerate(values, _HEADER_ROW + 1):
            if value is not None:
                write(row, index, value, cell)
    sheet.set_row(_HEADER_ROW, 48)
    sheet.freeze_panes(_HEADER_ROW + 1, 1)
    sheet.autofilter(_HEADER_ROW, 0, _HEADER_ROW + frame.height, frame.width - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(_HEADER_ROW)


def _choose_format(values: pl.Series) -> str:
    if is_label(values.name):
        return "0"
    if is_fraction(values.name):
        decimals = 2 if values.name == "probability" else count_decimals(values.name)
        return f"{0:.{decimals}f}%"
    if values.name == "discount_factor":
        return "0.000"
    is_whole = values.dtype.is_integer() or values.name.endswith(
        ("_usd", "_t", "_kw", "_kwh", "figure")
    )
    return "#,##0" if is_whole else "#,##0.0"
