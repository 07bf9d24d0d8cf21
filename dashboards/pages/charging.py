"""Cards for the charging that a scenario needs, by depot and terminal."""

import polars as pl
from transit_dw.dashboards.cards import Card
from transit_dw.dashboards.figures.plan import plot_load
from transit_dw.dashboards.queries import scenarios as queries
from transit_dw.dashboards.reader import add_up
from transit_dw.dashboards.view import View
from transit_dw.dashboards.widgets import make_graph, make_select, make_table

from transit_dw.report.layout import Row
from transit_dw.wording import count, join_words

_ALL_SITES = -1
_TERMINALS_SHOWN = 8
SPREAD = (
    "The plan assigns buses to clusters of routes. Each cluster's buses are spread over its "
    "routes, depots and terminals in proportion to their work. So the chargers here can add up "
    "to more or fewer than the plan pays for."
)


def list_charging_years(view: View) -> dict[int, Row]:
    years = queries.read_years(view.reader, view.run_id, view.scenario["scenario_id"])
    return {row["year"]: row for row in years.to_dicts() if row["battery_buses"]}


def read_sites(view: View, year: Row) -> pl.DataFrame:
    return queries.read_sites(view.reader, view.run_id, year["node_id"], year["year"])


def _choose_year(view: View) -> Row | None:
    years = list_charging_years(view)
    return years[view.pick("year", years, max(years))] if years else None


def draw_load(view: View) -> Card | None:
    year = _choose_year(view)
    if year is None:
        return None
    sites = {_ALL_SITES: "All sites"} | {
        site["site_id"]: f"{site['site_name']} ({site['site_kind']})"
        for site in read_sites(view, year).iter_rows(named=True)
    }
    site_id = view.pick("site", sites, _ALL_SITES)
    years = {each: str(each) for each in list_charging_years(view)}
    controls = [
        make_select("Year", "year", years, year["year"]),
        make_select("Site", "site", sites, site_id),
    ]
    day = queries.read_load(view.reader, view.run_id, year["node_id"], year["year"], site_id)
    if day.is_empty():
        return Card("Charging load", "No bus charges in this year.", controls=controls)
    on_arrival, spread = day.select(pl.max("arrival_kw", "flattened_kw")).row(0)
    return Card(
        "Charging load",
        f"On a {day['season'][0]} day in {year['year']} the peak is {on_arrival:,.0f} kW if buses "
        f"charge on arrival, and {spread:,.0f} kW if each spreads its charge over its stay.",
        [make_graph(plot_load(day))],
        day,
        controls,
    )


def draw_sites(view: View) -> Card | None:
    year = _choose_year(view)
    return tabulate_sites(view, year, is_linked=True) if year else None


def tabulate_sites(view: View, year: Row, *, is_linked: bool = False) -> Card | None:
    sites = read_sites(view, year)
    if sites.is_empty():
        return None
    depots, terminals = (sites.filter(site_kind=kind) for kind in ("depot", "terminal"))
    shown = pl.concat([depots, terminals.head(_TERMINALS_SHOWN)])
    links = [{"site": site_id} for site_id in shown["site_id"]] if is_linked else []
    unused = [name for name in sites.columns if "chargers" in name and not add_up(sites[name])]
    chargers = {
        f"{kind} charger": add_up(sites[f"{kind}_chargers"]) for kind in ("overnight", "fast")
    }
    places = {"depot": depots.height, "terminal": terminals.height}
    needed, where = (
        join_words([count(number, noun) for noun, number in each.items() if number] or ["none"])
        for each in (chargers, places)
    )
    lead = f"The fleet needs {needed}, at {where}."
    if chargers["fast charger"]:
        paid = queries.count_paid_chargers(view.reader, view.run_id, year["node_id"], year["year"])
        lead += f" The buses' cost allows for {count(paid, 'fast charger')}."
    if terminals.height > _TERMINALS_SHOWN:
        lead += f" Of the terminals, the {_TERMINALS_SHOWN} with the highest peaks are listed."
    if (late_kwh := add_up(sites["late_kwh"])) >= 0.01 * add_up(sites["daily_energy_kwh"]):
        lead += (
            f" {late_kwh:,.0f} kWh a day cannot be charged before the buses are due out, "
            "which calls for stronger chargers or spare buses."
        )
    return Card(
        f"Chargers and power by depot, {year['year']}",
        lead,
        [make_table(shown.drop("site_id", "late_kwh", *unused), links=links)],
        sites.drop("site_id"),
        note=SPREAD,
    )
