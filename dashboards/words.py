"""Columns, buses and amounts as a planner would name them."""

import datetime
from collections.abc import Iterable
from typing import Any

import polars as pl

from transit_dw.report.layout import Row

TECHNOLOGIES = ("diesel", "battery", "hydrogen")
PACES = {"F": "fast", "M": "medium", "S": "slow", "A": "average"}

_UNITS = {
    "_per_usd": "per {currency}",
    "_usd_per_t": "{currency} a tonne",
    "_usd": "{currency}",
    "_t": "t",
    "_kwh": "kWh",
    "_kw": "kW",
    "_km": "km",
    "_m": "m",
    "_s": "s",
}
_NAMES = {
    "run_id": "Run",
    "route_id": "Route",
    "route_name": "Name",
    "case_name": "Case",
    "mean_dsr": "Ease",
    "dsr": "Diesel buses replaced by each",
    "diesel_free_year": "Diesel ends",
    "emissions": "Tailpipe CO₂",
    "upstream_emissions": "Upstream CO₂",
    "all_diesel_emissions": "If all diesel",
    "emission_cap": "Cap",
    "co2": "Cost of CO₂ avoided",
    "operating": "Operation",
    "grant": "Grants",
    "driver": "Drivers",
    "salvage": "Resale",
    "salvaged": "Retired",
    "purchased": "Bought",
    "held": "In the fleet",
    "site_name": "Site",
    "fast_chargers": "Fast chargers, taking turns",
    "fast_chargers_on_arrival": "Fast chargers, no waiting",
    "site_kind": "Kind",
    "arrival_peak": "Peak, on arrival",
    "flattened_peak": "Peak, spread out",
    "source_file": "File",
    "started_at": "Started (UTC)",
}
_FRACTIONS = ("share", "probability", "gap", "mean_dsr")
_PLAIN = ("year", "_id", "line")


def name_column(column: str, currency: str, *, in_millions: bool = False) -> str:
    """`min_investment_usd` becomes `Investment, lowest (USD)`. A name with a capital is kept."""
    if column != column.lower() or " " in column:
        return column
    stem, unit = column, ""
    for suffix, words in _UNITS.items():
        if column.endswith(suffix):
            money = f"million {currency}" if in_millions and suffix == "_usd" else currency
            stem, unit = column.removesuffix(suffix), f" ({words.format(currency=money)})"
            break
    end = {"min_": ", lowest", "max_": ", highest"}.get(stem[:4], "")
    stem = stem[4:] if end else stem
    return _NAMES.get(stem, stem.replace("_", " ").capitalize()) + end + unit


def name_columns(frame: pl.DataFrame, currency: str) -> pl.DataFrame:
    return frame.rename(lambda column: name_column(column, currency))


def guard_formulas(frame: pl.DataFrame) -> pl.DataFrame:
    """For CSV: an apostrophe keeps a spreadsheet from running a name such as `=1+1`."""
    return frame.with_columns(pl.col(pl.String).str.replace(r"^([=+\-@\t\r])", "'$1"))


def is_money(column: str) -> bool:
    return column.endswith("_usd") and not column.endswith("_per_usd")


def is_fraction(column: str) -> bool:
    return column.endswith(_FRACTIONS)


def count_decimals(column: str) -> int:
    """Of a fraction shown as a percentage. A mandate may ask for 32.5%."""
    return 2 if column == "gap" else int(column.endswith("share"))


def is_label(column: str) -> bool:
    """A number that counts nothing, and so takes no thousands separator."""
    return column.endswith(_PLAIN)


def format_cell(column: str, value: Any) -> str:
    """Money is in millions, as `name_column` says when asked to."""
    if value is None:
        return "\N{EN DASH}"
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, datetime.datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    if not isinstance(value, int | float) or is_label(column):
        return str(value)
    if is_money(column):
        return f"{value / 1e6:z,.2f}"
    if is_fraction(column):
        return f"{value:.{count_decimals(column)}%}"
    if column.endswith(("_t", "_kw", "_kwh")):
        return f"{value:,.0f}"
    return f"{value:,.1f}" if isinstance(value, float) else f"{value:,}"


def format_chance(probability: float) -> str:
    if 0 < probability < 0.001:
        return f"1 in {1 / probability:,.0f}"
    return f"{probability:.1%}"


def sort_buses(names: Iterable[str]) -> list[str]:
    """Each once, by length, then technology, then battery."""
    return sorted(set(names), key=lambda name: [word.zfill(6) for word in name.split()])


def name_run(run: Row) -> str:
    return f"Run {run['run_id']}: {run['case_name']}"


def name_scenario(scenario: Row) -> str:
    if scenario["probability"] == 1:
        return "the one scenario"
    return f"scenario {scenario['label']}"
