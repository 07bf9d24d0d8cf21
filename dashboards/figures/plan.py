"""A plan's fleet, money, emissions and power."""

import numpy as np
import polars as pl
from transit_dw.dashboards.figures import base
from transit_dw.dashboards.figures.base import COLOURS, MAIN, MUTED, SECOND, Figure
from transit_dw.dashboards.words import TECHNOLOGIES, name_column

_COST_COLOURS = {
    "investment_usd": MAIN,
    "buses_and_chargers_usd": MAIN,
    "infrastructure_usd": "#a99bdb",
    "operating_usd": "#7cc4b6",
    "driver_usd": "#14695c",
    "maintenance_usd": "#4aa897",
    "fuel_usd": "#a5d8ce",
    "carbon_usd": "#3b3f46",
    "salvage_usd": "#d48fb4",
}


def plot_by_technology(frame: pl.DataFrame, column: str, unit: str) -> Figure:
    """Stacked by year. With the column `salvaged` as well, retirements hang below the axis."""
    traces = []
    for technology in TECHNOLOGIES:
        rows = frame.filter(technology=technology)
        name, colour = technology.capitalize(), COLOURS[technology]
        if rows[column].sum():
            traces.append(base.make_bars(rows["year"], rows[column], name, colour))
        if "salvaged" in rows and column != "salvaged" and rows["salvaged"].sum():
            pale = base.fade(colour, 0.45)
            traces.append(base.make_bars(rows["year"], -rows["salvaged"], f"{name} retired", pale))
    return base.make_yearly(traces, frame["year"], unit, barmode="relative", bargap=0.15)


def plot_spending(years: pl.DataFrame, currency: str) -> Figure:
    scale, unit = base.choose_money_scale(years["max_investment_usd"].max(), currency)
    traces = [
        *base.make_band(years, "investment_usd", MAIN, scale),
        base.make_line(years["year"], years["investment_usd"] / scale, "Investment", MAIN),
        *base.make_limit(years["year"], years["budget_usd"] / scale, "Budget"),
    ]
    return base.make_yearly(traces, years["year"], f"{unit} a year", 2)


def plot_emissions(years: pl.DataFrame) -> Figure:
    year = years["year"]
    traces = [
        *base.make_band(years, "emissions_t", MAIN),
        base.make_line(year, years["emissions_t"], "Tailpipe", MAIN),
        *base.make_limit(year, years["emission_cap_t"], "Cap"),
        base.make_line(
            year, years["all_diesel_emissions_t"], "If all diesel", COLOURS["diesel"], width=1.5
        ),
    ]
    if "upstream_emissions_t" in years:
        traces.append(base.make_line(year, years["upstream_emissions_t"], "Upstream", SECOND))
    return base.make_yearly(traces, year, "Tonnes of CO₂ a year")


def plot_costs(years: pl.DataFrame, currency: str) -> Figure:
    """Income from resale hangs below the axis."""
    parts = [column for column in _COST_COLOURS if column in years and years[column].sum()]
    largest = max((amount for column in parts for amount in years[column]), default=0)
    scale, unit = base.choose_money_scale(largest, currency)
    traces = [
        base.make_bars(
            years["year"],
            years[column] / (-scale if column == "salvage_usd" else scale),
            name_column(column.removesuffix("_usd"), currency),
            _COST_COLOURS[column],
        )
        for column in parts
    ]
    return base.make_yearly(
        traces, years["year"], f"{unit} a year", 2, barmode="relative", bargap=0.15
    )


def plot_capacity(years: pl.DataFrame, technology: str) -> Figure:
    year, colour = years["year"], COLOURS[technology]
    traces = [
        *base.make_band(years, "needed", colour),
        base.make_line(year, years["needed"], "Needed", colour),
        base.make_line(year, years["capacity"], "In place", base.INK, width=1.5, dash="dot"),
        *base.make_limit(year, years["ceiling"], "Ceiling"),
    ]
    return base.make_yearly(traces, year, years["unit"][0])


def plot_cost_distribution(
    scenarios: pl.DataFrame, expected_usd: float, chosen_usd: float, currency: str
) -> Figure:
    scale, unit = base.choose_money_scale(expected_usd, currency)
    costs = scenarios["discounted_cost_usd"].to_numpy() / scale
    # Rounded, since costs that differ only in their last bits leave no room for the bins.
    chances, edges = np.histogram(costs.round(6), bins=24, weights=scenarios["probability"])
    middles = pl.Series((edges[:-1] + edges[1:]) / 2)
    bars = base.make_bars(middles, pl.Series(chances), "Chance", base.fade(MAIN, 0.45))
    padding = edges[1] - edges[0]
    top = pl.Series([0.0, chances.max() * 1.05])
    marks = [
        base.make_line(pl.Series([cost / scale] * 2), top, name, colour, width=2, dash=dash)
        | {"hoverinfo": "skip"}
        for cost, name, colour, dash in (
            (chosen_usd, "This scenario", MAIN, "solid"),
            (expected_usd, "Expected", MUTED, "dash"),
        )
    ]
    return base.make_figure(
        [bars | {"showlegend": False}, *marks],
        base.make_axis(
            f"Total cost, {unit[0].lower()}{unit[1:]}",
            showgrid=False,
            hoverformat=",.2f",
            range=[edges[0] - padding, edges[-1] + padding],
        ),
        base.make_axis("Chance", tickformat=".0%", hoverformat=".1%"),
        bargap=0.06,
    )


def plot_load(day: pl.DataFrame) -> Figure:
    hour = day["hour"]
    traces = [
        base.make_line(hour, day["arrival_kw"], "Charging on arrival", MAIN, shape="hv", width=1.5)
        | {"fill": "tozeroy", "fillcolor": base.fade(MAIN, 0.15)},
        base.make_line(hour, day["flattened_kw"], "Spread over each stay", SECOND, shape="hv"),
    ]
    y_axis = base.make_axis("Power from the grid, kW", rangemode="tozero", hoverformat=",.0f")
    return base.make_figure(traces, base.make_hour_axis(range=[0, 24], ticksuffix=" h"), y_axis)
