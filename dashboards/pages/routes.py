"""Routes: which go electric easily, and when the plan takes diesel off them."""

import math

import polars as pl
from dash import dcc, html
from transit_dw.dashboards.cards import Card, Page
from transit_dw.dashboards.figures import routes as figures
from transit_dw.dashboards.figures.base import COLOURS
from transit_dw.dashboards.pages import route
from transit_dw.dashboards.pages.scenarios import make_extremes
from transit_dw.dashboards.queries import routes as queries
from transit_dw.dashboards.view import View
from transit_dw.dashboards.widgets import (
    GRAPH_CONFIG,
    make_button,
    make_graph,
    make_headline,
    make_notice,
    make_select,
    make_table,
    make_toggle,
)
from transit_dw.dashboards.words import name_scenario

from transit_dw.report.layout import format_range
from transit_dw.sources.text import fold
from transit_dw.wording import count

_PAGE_ROWS = 11
_EASY = 0.95
_EASE = {"95% or more": _EASY, "85 to 95%": 0.85, "75 to 85%": 0.75, "60 to 75%": 0.6}
_HARDEST = "Under 60%"
_ORDERS = {
    "busiest": ("Most trips first", "trips", True),
    "easiest": ("Easiest first", "mean_dsr", True),
    "hardest": ("Hardest first", "mean_dsr", False),
}
_MAP_CONFIG = GRAPH_CONFIG | {
    "displayModeBar": True,
    "displaylogo": False,
    "modeBarButtons": [["zoomIn2d", "zoomOut2d", "autoScale2d"]],
}
_BASE_MAP_BUTTONS = {"modeBarButtons": [["zoomInMap", "zoomOutMap", "resetViewMap"]]}


def _has_dates(view: View) -> bool:
    return view.has_plan and queries.is_network_of(view.reader, view.run)


def read_routes(view: View) -> pl.DataFrame:
    routes = queries.read_routes(view.reader).drop("variant_id")
    if not _has_dates(view):
        return routes
    ends = queries.read_diesel_ends(view.reader, view.run, view.scenario["scenario_id"])
    return routes.join(ends, on="route_id", maintain_order="left")


def draw_ease(view: View) -> Card:
    routes = queries.read_routes(view.reader)
    easy = queries.count_easy_routes(view.reader, _EASY)
    notices = []
    if view.has_plan and not _has_dates(view):
        notices.append(
            make_notice(
                f"Run {view.run_id} was planned on another timetable, or other clusters, than the "
                "routes shown here. So this page cannot say when each loses its diesel buses."
            )
        )
    return make_headline(
        f"{easy:,} of {count(routes.height, 'route')} can go electric with hardly an extra bus",
        f"On these, one of today's battery buses does at least {_EASY:.0%} of a diesel bus's work, "
        "even in the hardest season. A route's ease is that share averaged over all the battery "
        "versions on offer.",
        *notices,
    )


def draw_map(view: View) -> Card:
    routes = read_routes(view)
    options = {"ease": "How easily"} | ({"year": "When"} if _has_dates(view) else {})
    colouring = view.pick("colour", options, "ease")
    controls = [make_toggle("colour", options, colouring)] if len(options) > 1 else []
    if colouring == "year":
        title = f"When diesel leaves each route, in {name_scenario(view.scenario)}"
        groups, colours = _group_by_year(routes["diesel_free_year"], view.run["end_year"])
        if view.run["scenarios"] > 1:
            controls.append(make_extremes(view))
    else:
        title = "How easily each route goes electric"
        groups = [
            next((name for name, least in _EASE.items() if ease >= least), _HARDEST)
            for ease in routes["mean_dsr"].fill_null(0)
        ]
        colours = dict(zip([*_EASE, _HARDEST], figures.SCALE, strict=True))
    shapes = queries.read_shapes(view.reader).join(
        routes.select("route_id", group=pl.Series(groups)), on="route_id", maintain_order="left"
    )
    base_map = view.settings.base_map
    figure = figures.plot_map(shapes, colours, route.choose_route(view)["route_id"], base_map)
    config = _MAP_CONFIG | (_BASE_MAP_BUTTONS if base_map else {})
    body = [make_graph(figure, 470, id="route-map", config=config)]
    return Card(title, "", body, routes, controls, width="half")


def _group_by_year(years: pl.Series, end_year: int) -> tuple[list[str], dict[str, str]]:
    distinct = years.drop_nulls().unique().sort().to_list()
    size = math.ceil(len(distinct) / len(figures.SCALE)) or 1
    spans = [distinct[start : start + size] for start in range(0, len(distinct), size)]
    names = {year: format_range(span[0], span[-1]) for span in spans for year in span}
    steps = (len(figures.SCALE) - 1) / max(len(spans) - 1, 1)
    colours = {names[span[0]]: figures.SCALE[round(i * steps)] for i, span in enumerate(spans)}
    never = f"After {end_year}"
    return [names.get(year, never) for year in years], colours | {never: COLOURS["diesel"]}


def draw_search(view: View) -> Card:
    """Apart from the table, and blind to the text in the URL, so that typing never redraws it."""
    box = dcc.Input(
        id="route-search",
        type="search",
        value=view.look_up("q") or "",
        placeholder="Find a route by number or name",
        debounce=0.15,
    )
    return Card(
        body=[html.Label([html.Span("Find a route", className="unseen"), box])], width="half"
    )


def draw_route_list(view: View) -> Card:
    routes = read_routes(view)
    wanted = fold(view.get("q") or "")
    order = view.pick("order", _ORDERS, "busiest")
    _, column, is_descending = _ORDERS[order]
    found = routes.sort(column, descending=is_descending, maintain_order=True)
    if wanted:
        texts = [(fold(code), fold(name or "")) for code, name in found[:, :2].iter_rows()]
        rank = [
            0 if code == wanted else 1 if wanted in code else 2 if wanted in name else None
            for code, name in texts
        ]
        found = found.with_columns(rank=pl.Series(rank, dtype=pl.Int8)).drop_nulls("rank")
        found = found.sort("rank", maintain_order=True).drop("rank")
    if found.is_empty():
        return Card("Routes", "No route matches.", width="half")

    start = view.pick("from", range(0, found.height, _PAGE_ROWS), 0)
    shown = found.slice(start, _PAGE_ROWS)
    route_ids = shown["route_id"].to_list()
    chosen = route.choose_route(view)["route_id"]
    has_names = (routes["route_name"] != routes["route_id"]).any()
    table = make_table(
        shown.drop("diesel_buses", "cluster" if has_names else "route_name"),
        links=[{"route": route_id} for route_id in route_ids],
        chosen_row=route_ids.index(chosen) if chosen in route_ids else None,
    )
    pager = [
        make_select("Order", "order", {key: each[0] for key, each in _ORDERS.items()}, order),
        html.Span(f"{start + 1:,} to {start + shown.height:,} of {found.height:,}"),
        *(
            make_button(text, {"from": to})
            if 0 <= to < found.height
            else html.Button(text, disabled=True)
            for text, to in (("Back", start - _PAGE_ROWS), ("Next", start + _PAGE_ROWS))
        ),
    ]
    lead = f"Years are for {name_scenario(view.scenario)}." if "diesel_free_year" in shown else ""
    return Card("Routes", lead, [table, html.Div(pager, className="pager")], found, width="half")


def draw_cluster_fleet(view: View) -> Card | None:
    if not view.has_plan:
        return None
    run = view.run
    fleet = queries.read_cluster_fleet(view.reader, view.run_id, view.scenario["scenario_id"])
    planned = range(run["start_year"], run["end_year"] + 1)
    years = sorted({planned[len(planned) * fifth // 5] for fifth in range(1, 5)})
    return Card(
        "The fleet by cluster of routes",
        f"Buses in service on a {fleet['season'][0]} day, in {name_scenario(view.scenario)}.",
        [
            make_graph(
                figures.plot_cluster_fleet(fleet, years), 130 + 22 * fleet["cluster"].n_unique()
            )
        ],
        fleet,
        note="Routes of about the same ease form a cluster. The plan assigns buses to clusters, "
        "so a cluster's routes of one bus length lose their last diesel bus together.",
    )


PAGE = Page(
    "/routes",
    "Routes",
    [draw_ease, draw_map, draw_search, draw_route_list, *route.CARDS, draw_cluster_fleet],
    needs="simulation",
)
