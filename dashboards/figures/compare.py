"""Two runs together, the price of the limits, and sweeps."""

from collections.abc import Mapping

import polars as pl
from transit_dw.dashboards.figures import base
from transit_dw.dashboards.figures.base import MAIN, SECOND, Figure, escape


def plot_pair(runs: Mapping[str, pl.DataFrame], column: str, unit: str, scale: float = 1) -> Figure:
    styles = ((MAIN, "solid"), (SECOND, "dash"))
    traces = [
        base.make_line(years["year"], years[column] / scale, name, colour, dash=dash)
        for (name, years), (colour, dash) in zip(runs.items(), styles, strict=True)
    ]
    return base.make_yearly(traces, pl.concat(years["year"] for years in runs.values()), unit, 1)


def plot_overruns(years: pl.DataFrame, currency: str) -> Figure:
    scale, unit = base.choose_money_scale(years["max_investment_usd"].max(), currency)
    traces = [
        *base.make_band(years, "investment_usd", MAIN, scale),
        base.make_line(years["year"], years["planned_usd"] / scale, "As planned", MAIN),
        *base.make_limit(years["year"], years["budget_usd"] / scale, "Budget"),
    ]
    return base.make_yearly(traces, years["year"], f"{unit} a year", 2)


def plot_shadow_price(years: pl.DataFrame, column: str, unit: str) -> Figure:
    line = base.make_line(years["year"], years[column], "Expected", MAIN)
    traces = [*base.make_band(years, column, MAIN), line | {"mode": "lines+markers"}]
    return base.make_yearly(traces, years["year"], unit, 2)


def plot_sweep_line(points: pl.DataFrame, currency: str) -> Figure:
    """Whiskers reach down to the proven bound. Points without a plan are marked on the axis."""
    scale, unit = base.choose_money_scale(points["expected_cost_usd"].max(), currency)
    is_numeric = not points["number"].has_nulls()
    x = points["number"] if is_numeric else pl.Series([escape(value) for value in points["value"]])
    cost = points["expected_cost_usd"] / scale
    whiskers = {"array": [0] * len(x), "arrayminus": (cost * points["gap"]).to_list()}
    trace = base.make_line(x, cost, "Expected cost", MAIN) | {
        "mode": "lines+markers",
        "marker": {"size": 9},
        "error_y": whiskers | {"symmetric": False, "thickness": 1},
    }
    failed = [
        {"type": "scatter", "mode": "markers", "yaxis": "y2", "name": _name_failure(status)}
        | {"x": x.filter(points["status"] == status).to_list(), "y": [0.04] * len(x)}
        | {"marker": {"symbol": symbol, "size": 11, "color": base.LIMIT}, "hoverinfo": "name"}
        for status, symbol in (("infeasible", "x"), ("no_plan_found", "circle-open"))
        if status in points["status"]
    ]
    x_axis = base.make_axis(points["key"][0], showgrid=False, separatethousands=False)
    if not is_numeric:
        x_axis |= {"type": "category"}
    return base.make_figure(
        [trace, *failed],
        x_axis | {"tickvals": x.to_list()},
        base.make_axis(unit, hoverformat=",.2f"),
        yaxis2={"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True},
    )


def plot_sweep_grid(across: pl.DataFrame, down: pl.DataFrame, currency: str) -> Figure:
    """Each frame has the sweep's rows for one of the two keys."""
    scale, unit = base.choose_money_scale(across["expected_cost_usd"].max(), currency)
    columns, rows = (key["value"].unique(maintain_order=True).to_list() for key in (across, down))
    costs: list[list[float | None]] = [[None] * len(columns) for _ in rows]
    known = across["expected_cost_usd"].drop_nulls().to_list() or [0]
    low, high = min(known), max(known)
    labels = []
    for point in across.join(down.select("run_id", row="value"), on="run_id").to_dicts():
        x, y, cost = (
            columns.index(point["value"]),
            rows.index(point["row"]),
            point["expected_cost_usd"],
        )
        costs[y][x] = None if cost is None else cost / scale
        is_dark = cost is not None and high > low and cost - low > 0.55 * (high - low)
        text = _name_failure(point["status"]) if cost is None else f"{cost / scale:,.2f}"
        font = {"color": "white" if is_dark else base.INK}
        labels.append({"x": x, "y": y, "text": text, "showarrow": False, "font": font})
    trace = {
        "type": "heatmap",
        "z": costs,
        "zmin": low / scale,
        "zmax": max(high, low * 1.0001) / scale,
        "xgap": 3,
        "ygap": 3,
        "colorscale": [[0, "#ece8f7"], [1, "#3d2f7a"]],
        "colorbar": {"title": {"text": escape(unit), "side": "right"}}
        | {"thickness": 10, "outlinewidth": 0},
        "hoverinfo": "skip",
    }
    x_axis, y_axis = (
        base.make_axis(key["key"][0], showgrid=False, zeroline=False, ticks="")
        | {"tickvals": list(range(len(values))), "ticktext": [escape(value) for value in values]}
        for key, values in ((across, columns), (down, rows))
    )
    return base.make_figure([trace], x_axis, y_axis, annotations=labels, showlegend=False)


def plot_tornado(points: pl.DataFrame, currency: str) -> Figure:
    """A row a key, the widest on top; each bar is labelled with the value that gives it."""
    scale, unit = base.choose_money_scale(points["change_usd"].abs().max(), currency)
    change = pl.col("change_usd")
    swing = change.max().clip(lower_bound=0) - change.min().clip(upper_bound=0)
    points = points.drop_nulls("change_usd").sort(
        swing.over("key").neg(), "key", change.abs().neg()
    )
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "y": [escape(key) for key in rows["key"]],
            "x": (rows["change_usd"] / scale).to_list(),
            "text": [escape(value) for value in rows["value"]],
            "textposition": "outside",
            "cliponaxis": False,
            "marker": {"color": colour, "line": {"color": "white", "width": 1.5}},
            "hovertemplate": "At %{text}: %{x:+,.2f}<extra></extra>",
        }
        for name, colour, rows in (
            ("Costs less", SECOND, points.filter(change < 0)),
            ("Costs more", MAIN, points.filter(change >= 0)),
        )
    ]
    keys = [escape(key) for key in points["key"].unique(maintain_order=True)]
    return base.make_figure(
        traces,
        base.make_axis(f"Change in cost, {unit[0].lower()}{unit[1:]}"),
        base.make_axis(type="category", categoryarray=keys, autorange="reversed", ticksuffix="  "),
        barmode="overlay",
        bargap=0.35,
        hovermode="closest",
    )


def _name_failure(status: str) -> str:
    return "Not feasible" if status == "infeasible" else "No plan found"
