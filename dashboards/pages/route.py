"""Cards for one route: its hills, the buses that it needs, and their days."""

import math

import polars as pl
from dash import html
from transit_dw.dashboards.cards import Card
from transit_dw.dashboards.figures import routes as figures
from transit_dw.dashboards.queries import routes as queries
from transit_dw.dashboards.view import View
from transit_dw.dashboards.widgets import make_graph, make_notice, make_select

from transit_dw.report.layout import Row
from transit_dw.wording import count

_BUSES_SHOWN = 30


def choose_route(view: View) -> Row:
    """The one in the URL, else the busiest."""
    routes = queries.read_routes(view.reader)
    found = routes.filter(route_id=view.get("route") or "")
    return (routes if found.is_empty() else found).row(0, named=True)


def _read_needs(view: View) -> tuple[list[str], pl.DataFrame]:
    """The route's seasons, and what each version takes in the chosen one."""
    needs = queries.read_needs(view.reader, choose_route(view)["route_id"])
    seasons = needs["season"].unique(maintain_order=True).to_list()
    return seasons, needs.filter(season=view.pick("season", seasons, seasons[0]))


def _choose_version(view: View) -> Row | None:
    """The battery version in the URL, else the smallest of those that need fewest buses."""
    versions = _read_needs(view)[1].filter(technology="battery")
    ranked = versions.sort("dsr", descending=True, maintain_order=True).to_dicts()
    by_id = {version["version_id"]: version for version in ranked}
    return by_id[view.pick("version", by_id, ranked[0]["version_id"])] if ranked else None


def draw_route(view: View) -> Card:
    route = choose_route(view)
    seasons, needs = _read_needs(view)
    title = f"Route {route['route_id']}"
    if name := f"{route['route_name'] or ''} ".removeprefix(f"{route['route_id']} ").strip():
        title += f": {name}"
    named = {season: season.capitalize() for season in seasons}
    controls = [make_select("Season", "season", named, needs["season"][0])]
    if version := _choose_version(view):
        buses = dict(needs.filter(technology="battery").select("version_id", "bus").iter_rows())
        controls.append(make_select("Bus", "version", buses, version["version_id"]))
    body = [html.H2(title), html.Div(controls, className="controls")]
    if view.get("route") not in (None, route["route_id"]):
        body.append(make_notice("The timetable lacks the route in the link; this is the busiest."))
    return Card(body=body)


def draw_profile(view: View) -> Card | None:
    version = _choose_version(view)
    if version is None:
        return None
    variant_id = choose_route(view)["variant_id"]
    stops = queries.read_profile(view.reader, variant_id, version["version_id"])
    lead = (
        f"Its commonest trip is {stops['distance_km'][-1]:,.1f} km long and takes "
        f"{stops['energy_used_kwh'][-1]:,.1f} kWh in mild weather."
    )
    if not stops["elevation_m"].count():
        lead += " The ground is assumed flat."
    body = [make_graph(figures.plot_profile(stops))]
    return Card("Hills and energy", lead, body, stops, width="half")


def draw_needs(view: View) -> Card:
    needs = _read_needs(view)[1]
    diesel = needs.filter(technology="diesel")["buses"].sum()
    is_shared = (needs["buses"].round(6) % 1 != 0).any()
    return Card(
        "Buses needed by each version",
        f"On a {needs['season'][0]} day the route takes {round(diesel, 1):g} with diesel."
        + (" It shares buses with other routes, hence the fractions." if is_shared else ""),
        [make_graph(figures.plot_needs(needs), max(300, 60 + 20 * needs.height))],
        needs.drop("version_id"),
        width="half",
    )


def _read_duties(view: View) -> pl.DataFrame:
    version = _choose_version(view)
    if version is None:
        return pl.DataFrame()
    route_id = choose_route(view)["route_id"]
    return queries.read_duties(view.reader, route_id, version["season"], version["version_id"])


def _sample_buses(duties: pl.DataFrame) -> pl.DataFrame:
    step = math.ceil(duties["bus"].n_unique() / _BUSES_SHOWN)
    return duties.filter((pl.col("bus") - 1) % step == 0)


def draw_duties(view: View) -> Card | None:
    version = _choose_version(view)
    if version is None:
        return None
    duties = _read_duties(view)
    if version["buses"] is None:
        return Card(
            "Each bus's day",
            "This version cannot serve the route: one trip of it, or of a route that shares its "
            "buses, takes more than a full battery.",
        )
    if duties.is_empty():
        return None
    buses = duties["bus"].n_unique()
    recharges = duties.filter(activity="recharge").height
    shared = " here and on other routes" if duties["route_id"].n_unique() > 1 else ""
    lead = f"The day takes {count(buses, 'bus|es')}{shared}, and {count(recharges, 'recharge')}."
    if buses > _BUSES_SHOWN:
        lead += " An even sample of the buses is shown."
    figure = figures.plot_duties(_sample_buses(duties), choose_route(view)["route_id"])
    return Card("Each bus's day", lead, [make_graph(figure, 400)], duties, width="wide")


def draw_charge(view: View) -> Card | None:
    duties = _read_duties(view)
    if duties.is_empty():
        return None
    lowest = duties.sort("end_charge_kwh", "bus").row(0, named=True)
    shown = duties.filter(pl.col("bus").is_in([lowest["bus"], *_sample_buses(duties)["bus"]]))
    return Card(
        "State of charge",
        f"Bus {lowest['bus']} runs lowest, to {lowest['end_charge_kwh']:z,.0f} kWh.",
        [make_graph(figures.plot_charge(shown), 400)],
        duties,
        width="narrow",
    )


CARDS = [draw_route, draw_profile, draw_needs, draw_duties, draw_charge]
