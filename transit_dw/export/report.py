"""One printable file with the quantitative sections of a rollout plan, made of cards."""

import json
from collections.abc import Iterator
from dataclasses import replace
from html import escape
from pathlib import Path

import polars as pl
from dash import dcc, html
from plotly.offline import get_plotlyjs

from transit_dw.dashboards.app import ASSETS
from transit_dw.dashboards.cards import Card, Node, frame_card
from transit_dw.dashboards.drawing import name_source
from transit_dw.dashboards.figures.plan import plot_by_technology
from transit_dw.dashboards.pages import charging, plan, rules
from transit_dw.dashboards.queries import plan as queries
from transit_dw.dashboards.reader import add_up
from transit_dw.dashboards.view import View
from transit_dw.dashboards.widgets import GRAPH_CONFIG, make_graph, make_table
from transit_dw.dashboards.words import TECHNOLOGIES, name_run, name_scenario
from transit_dw.report.layout import format_range
from transit_dw.wording import count

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; script-src 'unsafe-inline';
    style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>{style}</style>
</head>
<body class="report"><main>{body}</main>
<script>{plotly}</script>
<script>
for (const chart of document.querySelectorAll("[data-figure]")) {{
  Plotly.newPlot(chart, {{ ...JSON.parse(chart.dataset.figure), config: {config} }});
}}
</script>
</body>
</html>
"""
_ATTRIBUTES = {"className": "class", "scope": "scope", "role": "role"}


def write_report(view: View, path: Path) -> None:
    run = view.run
    title = f"Zero-emission rollout plan, {format_range(run['start_year'], run['end_year'])}"
    cards = [
        frame_card("", replace(card, width="full"), has_download=False)
        for card in _list_cards(view)
        if card
    ]
    footer = (
        f"{name_run(run)}, solved on {run['created_at']:%Y-%m-%d} by transit-dw "
        f"{run['package_version']}. Amounts are in {view.currency} at the prices of "
        f"{run['start_year']}."
    )
    heading = html.P(f"{title}. {name_run(run)}", className="title")
    top = html.Div([heading, name_source(view)], className="full")
    page = _PAGE.format(
        title=escape(title),
        style=(ASSETS / "style.css").read_text(encoding="utf-8"),
        body=_render([top, *cards, html.P(footer, className="note full")]),
        plotly=get_plotlyjs(),
        config=json.dumps(GRAPH_CONFIG),
    )
    path.write_text(page, encoding="utf-8")


def _list_cards(view: View) -> Iterator[Card | None]:
    reader, run_id, currency = view.reader, view.run_id, view.currency
    mix = queries.read_fleet_mix(reader, run_id)
    yield plan.draw_answer(view)
    yield plan.draw_buy_now(view)
    yield _draw_yearly(view, "Purchases by year", mix, "purchased")
    retirements = queries.read_retirements(reader, run_id)
    retired = retirements.group_by("year", "technology").agg(pl.sum("salvaged"))
    every_year = mix.select("year", "technology")
    retired = every_year.join(retired, on=every_year.columns, how="left", maintain_order="left")
    yield _draw_yearly(view, "Retirements by year", retired.fill_null(0), "salvaged")
    yield _add_table(plan.draw_fleet_mix(view), _spread(mix, "held"), currency)
    yield rules.draw_grid(view)
    yield rules.draw_hydrogen_supply(view)
    yield from _list_depots(view)
    yield plan.draw_spending(view)
    costs = queries.read_cost_parts(reader, run_id)
    used = [column for column in costs.columns if add_up(costs[column])]
    yield _add_table(plan.draw_costs(view), costs.select(used), currency)
    yield _add_table(plan.draw_emissions(view), queries.read_emissions(reader, run_id), currency)
    yield rules.draw_mandates(view) or Card(
        "Compliance with the mandates", "No mandate applies in the years planned."
    )
    yield plan.draw_assumptions(view)


def _draw_yearly(view: View, title: str, frame: pl.DataFrame, column: str) -> Card:
    lead = f"{count(add_up(frame[column]), 'bus|es')} in all."
    if view.run["scenarios"] > 1:
        first_open = view.run["start_year"] + view.run["years_per_stage"]
        lead += f" From {first_open} on, the figures are expected values over the scenarios."
    card = Card(title, lead, [make_graph(plot_by_technology(frame, column, "Buses a year"), 240)])
    return _add_table(card, _spread(frame, column), view.currency)


def _spread(frame: pl.DataFrame, column: str) -> pl.DataFrame:
    by_technology = (
        pl.col(column).filter(technology=name).sum().alias(name) for name in TECHNOLOGIES
    )
    return frame.group_by("year").agg(*by_technology, in_all=pl.sum(column)).sort("year")


def _add_table(card: Card, table: pl.DataFrame, currency: str) -> Card:
    return replace(card, body=[*card.body, make_table(table, currency)])


def _list_depots(view: View) -> Iterator[Card | None]:
    """At the end of the first stage, which is certain, and at the end of the likeliest future."""
    run, years = view.run, charging.list_charging_years(view)
    last_certain = run["start_year"] + run["years_per_stage"] - 1
    if not years:
        yield Card("Chargers and power by depot", "The most likely future has no battery buses.")
    for year in sorted({last_certain, run["end_year"]} & years.keys()):
        card = charging.tabulate_sites(view, years[year])
        if card and year > last_certain and run["scenarios"] > 1:
            card = replace(
                card, lead=f"In {name_scenario(view.scenario)}, the most likely: {card.lead}"
            )
        yield card
    if years:
        load = charging.draw_load(view)
        yield load and replace(load, controls=())


def _render(node: Node) -> str:
    """Dash components as plain HTML."""
    if node is None:
        return ""
    if isinstance(node, str):
        return escape(node)
    if isinstance(node, list):
        return "".join(map(_render, node))
    properties = node.to_plotly_json()["props"]
    if isinstance(node, dcc.Graph):
        figure, height = escape(json.dumps(properties["figure"])), properties["style"]["height"]
        return f'<div class="dash-graph" style="height:{height}" data-figure="{figure}"></div>'
    tag = type(node).__name__.lower()
    attributes = "".join(
        f' {name}="{escape(properties[key])}"'
        for key, name in _ATTRIBUTES.items()
        if properties.get(key)
    )
    return f"<{tag}{attributes}>{_render(properties.get('children'))}</{tag}>"
