"""The look that all charts share."""

import html
from typing import Any

import polars as pl

Figure = dict[str, Any]
Trace = dict[str, Any]

# Okabe and Ito's blue and orange, and a grey: distinct under every common colour blindness.
COLOURS = {"diesel": "#8a8f98", "battery": "#0072b2", "hydrogen": "#e69f00"}
INK, MUTED, RULE = "#1b2430", "#5b6675", "#e6e9ed"
# For what is no technology: money, emissions and power; and what they are compared with.
MAIN, SECOND, LIMIT = "#5b4a9e", "#1b8a78", "#b3372b"
FONT = 'Inter, "Segoe UI", "Helvetica Neue", Arial, sans-serif'


def escape(text: object) -> str:
    """Plotly reads tags in any text, and %{...} in templates."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")


def fade(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def make_axis(title: str = "", **settings: Any) -> dict[str, Any]:
    return {
        "title": {"text": escape(title), "font": {"size": 12}, "standoff": 8} if title else {},
        "ticklabelstandoff": 4,
        "automargin": True,
        "fixedrange": True,
        "gridcolor": RULE,
        "zerolinecolor": "#b9c0c9",
        "separatethousands": True,
        "exponentformat": "none",
    } | settings


def make_year_axis(years: pl.Series, **settings: Any) -> dict[str, Any]:
    span = years.n_unique() and years.sort()[-1] - years.sort()[0]
    step = 1 if span <= 5 else 2 if span <= 11 else 5 if span <= 30 else 10
    return make_axis(showgrid=False, tickformat="d", dtick=step, **settings)


def make_hour_axis(**settings: Any) -> dict[str, Any]:
    hours = list(range(0, 49, 4))
    texts = [f"{hour % 24:02}:00" for hour in hours]
    return make_axis("Time of day", tickvals=hours, ticktext=texts, zeroline=False, **settings)


def make_figure(traces: list[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
    shared = {
        "font": {"family": FONT, "size": 12, "color": MUTED},
        # Room enough for most charts: each time that Plotly must widen a margin, it draws again.
        "margin": {
            "l": 76 if y.get("hoverformat") == ",.0f" else 60,
            "r": 64 if "yaxis2" in layout else 20,
            "t": 48,
            "b": 50 if x.get("title") else 26,
        },
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "hovermode": "x unified",
        "hoverlabel": {"bgcolor": "white", "font": {"color": INK}, "namelength": -1},
        "dragmode": False,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"}
        | {"traceorder": "normal"},
        "showlegend": True,
        "xaxis": x,
        "yaxis": y,
    }
    return {"data": traces, "layout": shared | layout}


def make_yearly(
    traces: list[Trace], years: pl.Series, unit: str, digits: int = 0, **layout: Any
) -> Figure:
    y_axis = make_axis(unit, rangemode="tozero", hoverformat=f",.{digits}f")
    return make_figure(traces, make_year_axis(years), y_axis, **layout)


def make_line(x: pl.Series, y: pl.Series, name: str, colour: str, **style: Any) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines" if y.count() > 1 else "markers",
        "x": x.to_list(),
        "y": y.to_list(),
        "name": escape(name),
        "line": {"color": colour, "width": 2.5} | style,
    }


def make_limit(x: pl.Series, y: pl.Series, name: str, **style: Any) -> list[Trace]:
    return [make_line(x, y, name, LIMIT, width=1.5, dash="dash", **style)] if y.count() else []


def make_bars(x: pl.Series, y: pl.Series, name: str, colour: str) -> Trace:
    marker = {"color": colour}
    return {"type": "bar", "x": x.to_list(), "y": y.to_list(), "name": name, "marker": marker}


def make_band(
    frame: pl.DataFrame, column: str, colour: str, scale: float = 1, shape: str = "linear"
) -> list[Trace]:
    """Between the columns `min_<column>` and `max_<column>`; nothing if they never differ."""
    frame = frame.drop_nulls(f"min_{column}")
    low, high = (frame[f"{end}_{column}"] / scale for end in ("min", "max"))
    if (low == high).all():
        return []
    edges = [
        make_line(frame["year"], values, "Range", colour, width=0, shape=shape)
        | {"hovertemplate": f"{word}: %{{y}}<extra></extra>", "legendgroup": "band"}
        for word, values in (("Lowest", low), ("Highest", high))
    ]
    return [
        edges[0] | {"showlegend": False},
        edges[1] | {"fill": "tonexty", "fillcolor": fade(colour, 0.18), "legendrank": 2000},
    ]


def choose_money_scale(largest: Any, currency: str) -> tuple[float, str]:
    """A divisor for the amounts, and the axis title that goes with it."""
    if (largest or 0) >= 2e9:
        return 1e9, f"Billion {currency}"
    return (1e6, f"Million {currency}") if (largest or 0) >= 2e6 else (1e3, f"Thousand {currency}")
