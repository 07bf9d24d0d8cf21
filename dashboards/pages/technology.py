"""Technology: how batteries and fuel cells have improved, and what buses may come to cost."""

import json

import polars as pl
from transit_dw.dashboards.cards import Card, Page
from transit_dw.dashboards.figures import technology as figures
from transit_dw.dashboards.queries import technology as queries
from transit_dw.dashboards.view import View
from transit_dw.dashboards.widgets import make_graph, make_headline
from transit_dw.dashboards.words import PACES

from transit_dw.report.layout import format_amount
from transit_dw.wording import join_words

_NAMES = {"battery": "Batteries", "hydrogen": "Fuel cells"}
_GAINS = {"battery": "energy density", "hydrogen": "efficiency"}
_BUNDLED_UNITS = {
    "battery": ("Cost, 2023 USD a kWh of cell", "Energy density, Wh a kg"),
    "hydrogen": ("Cost, 2016 USD a kW", "Efficiency, fraction"),
}


def _read_prices(view: View, technology: str) -> pl.DataFrame:
    if not view.has_plan:
        return pl.DataFrame()
    return queries.read_prices(view.reader, view.run_id).filter(technology=technology)


def draw_outlook(view: View) -> Card:
    detail = (
        "The past rates of improvement are grouped into paces. Each pace becomes a branch of the "
        "scenario tree, as likely as it was common."
    )
    changes = []
    for technology in _NAMES:
        prices = _read_prices(view, technology)
        if prices.height > 1 and prices["price_usd"][0]:
            change = prices["price_usd"][-1] / prices["price_usd"][0] - 1
            changes.append(f"{technology} bus {abs(change):.0%} {'more' if change > 0 else 'less'}")
            year = prices["year"][-1]
    if not changes:
        return make_headline("How batteries and fuel cells have improved", detail)
    first, *rest = changes
    expected = first.replace(" bus ", " bus is expected to cost ")
    return make_headline(f"By {year} a {', and a '.join([expected, *rest])}", detail)


def _draw_fan(view: View, technology: str) -> Card | None:
    own = _read_prices(view, technology)
    if own.height < 2:
        return None
    first, last = own.row(0, named=True), own.row(-1, named=True)
    today, low, high = (
        format_amount(round(usd, -3), view.currency)
        for usd in (first["price_usd"], last["min_price_usd"], last["max_price_usd"])
    )
    later = low if low == high else f"between {low} and {high}"
    prices = queries.read_prices(view.reader, view.run_id)
    return Card(
        f"Future price of a {first['bus'].replace(technology, f'{technology} bus')}",
        f"It costs {today} today, and {later} in {last['year']}.",
        [make_graph(figures.plot_prices(prices, technology, view.currency))],
        own.drop("prices"),
        width="half",
    )


def _draw_history(view: View, technology: str) -> Card:
    history = queries.read_history(view.reader, technology)
    units = ("Cost, in the file's unit", f"{_GAINS[technology].capitalize()}, in the file's unit")
    if queries.is_bundled(view.reader, technology):
        units = _BUNDLED_UNITS[technology]
    changes = []
    for column, name in (("cost", "Cost"), ("efficiency", _GAINS[technology])):
        known = history.drop_nulls(column)
        change = known[column][-1] / known[column][0] - 1
        verb = "risen" if change > 0 else "fallen"
        changes.append(f"{name} has {verb} {abs(change):.0%} since {known['year'][0]}")
    return Card(
        f"{_NAMES[technology]} so far",
        f"{', and '.join(changes)}.",
        [make_graph(figures.plot_history(history, technology, units))],
        history,
        note="Cost is on a log scale."
        + (
            " In hollow years, one of the values is interpolated."
            if history["interpolated"].any()
            else ""
        ),
        width="half",
    )


def _draw_rates(view: View, technology: str) -> Card:
    branches = json.loads(view.run["study_json"])[technology]["branches"] if view.has_run else 2
    rates = queries.read_rates(view.reader, technology, branches)
    paces = [
        f"{branch['cost_fall_share']:.0%} at the {PACES[branch['branch']]} pace"
        for branch in rates.filter(pl.col("year").is_null()).iter_rows(named=True)
    ]
    return Card(
        f"How fast {_NAMES[technology].lower()} improve",
        f"Over a stage, cost falls by {join_words(paces)}." if paces else "",
        [make_graph(figures.plot_rates(rates, technology, _GAINS[technology]))],
        rates,
        note="Each small mark is a stretch of the history as long as a stage of the latest run.",
        width="half",
    )


def draw_battery_prices(view: View) -> Card | None:
    return _draw_fan(view, "battery")


def draw_hydrogen_prices(view: View) -> Card | None:
    return _draw_fan(view, "hydrogen")


def draw_battery_history(view: View) -> Card:
    return _draw_history(view, "battery")


def draw_hydrogen_history(view: View) -> Card:
    return _draw_history(view, "hydrogen")


def draw_battery_rates(view: View) -> Card:
    return _draw_rates(view, "battery")


def draw_hydrogen_rates(view: View) -> Card:
    return _draw_rates(view, "hydrogen")


PAGE = Page(
    "/technology",
    "Technology",
    [
        draw_outlook,
        draw_battery_prices,
        draw_hydrogen_prices,
        draw_battery_history,
        draw_hydrogen_history,
        draw_battery_rates,
        draw_hydrogen_rates,
    ],
    needs="forecast",
)
