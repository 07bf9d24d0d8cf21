import polars as pl
from transit_dw.dashboards.figures import base
from transit_dw.dashboards.figures.base import COLOURS, INK, MUTED, Figure
from transit_dw.dashboards.words import PACES

_SYMBOLS = {"F": "triangle-up", "M": "square", "S": "circle", "A": "diamond"}


def plot_history(history: pl.DataFrame, technology: str, units: tuple[str, str]) -> Figure:
    symbols = ["circle-open" if filled_in else "circle" for filled_in in history["interpolated"]]
    points = {"mode": "lines+markers", "marker": {"symbol": symbols, "size": 6}}
    year = history["year"]
    traces = [
        base.make_line(year, history["cost"], "Cost", COLOURS[technology]) | points,
        base.make_line(year, history["efficiency"], units[1].split(",")[0], MUTED, width=1.5)
        | points
        | {"yaxis": "y2"},
    ]
    return base.make_figure(
        traces,
        base.make_year_axis(year),
        base.make_axis(
            units[0], type="log", dtick="D2", hoverformat=",.4~r", minorloglabels="complete"
        ),
        yaxis2=base.make_axis(
            units[1], side="right", overlaying="y", showgrid=False, tickmode="auto", zeroline=False
        ),
    )


def plot_rates(rates: pl.DataFrame, technology: str, gain: str) -> Figure:
    traces: list[base.Trace] = []
    for branch in rates.filter(pl.col("year").is_null()).iter_rows(named=True):
        past = rates.filter(branch=branch["branch"]).drop_nulls("year")
        marker = {"symbol": _SYMBOLS[branch["branch"]], "color": COLOURS[technology]}
        pace = PACES[branch["branch"]].capitalize()
        shared: base.Trace = {"type": "scatter", "mode": "markers", "legendgroup": pace}
        traces += [
            shared
            | {
                "x": past["cost_fall_share"].to_list(),
                "y": past["efficiency_gain_share"].to_list(),
                "text": past["year"].to_list(),
                "marker": marker | {"size": 9, "opacity": 0.45},
                "hovertemplate": "To %{text}: %{x}, %{y}<extra></extra>",
                "showlegend": False,
            },
            shared
            | {
                "x": [branch["cost_fall_share"]],
                "y": [branch["efficiency_gain_share"]],
                "name": f"{pace}, {branch['probability']:.0%} likely",
                "marker": marker | {"size": 16, "line": {"color": INK, "width": 1.5}},
                "hovertemplate": f"{pace}: %{{x}}, %{{y}}<extra></extra>",
            },
        ]
    return base.make_figure(
        traces,
        base.make_axis("Fall in cost over a stage", tickformat=".0%"),
        base.make_axis(f"Gain in {gain}", tickformat=".0%"),
        hovermode="closest",
    )


def plot_prices(prices: pl.DataFrame, technology: str, currency: str) -> Figure:
    scale, unit = base.choose_money_scale(prices["max_price_usd"].max(), currency)
    own, diesel = prices.filter(technology=technology), prices.filter(technology="diesel")
    colour = COLOURS[technology]
    each = own.select("year", "prices").explode("prices")
    traces = [
        *base.make_band(own, "price_usd", colour, scale),
        base.make_line(each["year"], each["prices"] / scale, "", colour)
        | {"mode": "markers", "marker": {"size": 4, "opacity": 0.5}}
        | {"showlegend": False, "hoverinfo": "skip"},
        base.make_line(own["year"], own["price_usd"] / scale, "Expected", colour),
        base.make_line(diesel["year"], diesel["price_usd"] / scale, "Diesel", COLOURS["diesel"]),
    ]
    figure = base.make_yearly(traces, own["year"], f"{unit} a bus", 1)
    figure["layout"]["xaxis"]["tick0"] = own["year"][0]
    return figure
