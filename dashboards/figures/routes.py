"""The network, and a day on one route."""

import math
from collections.abc import Mapping

import polars as pl
from transit_dw.dashboards.figures import base
from transit_dw.dashboards.figures.base import COLOURS, INK, MUTED, Figure, Trace, escape
from transit_dw.dashboards.words import TECHNOLOGIES

# Steps of viridis, whose lightness alone gives their order.
SCALE = ("#8fd744", "#35b779", "#21908d", "#31688e", "#440154")
_CHOSEN = "#d7263d"
_CHARGE_SCALE = [[0, "#dcebf5"], [1, COLOURS["battery"]]]
_RECHARGE = "#cc4f97"


def plot_map(
    shapes: pl.DataFrame, colours: Mapping[str, str], route_id: str, base_map: str | None
) -> Figure:
    """`shapes` has each route's points and its `group`, which is a key of `colours`."""
    width = 1.3 if shapes["route_id"].n_unique() > 100 else 2.5
    traces = [
        _trace_routes(
            shapes.filter(group=group), group, {"color": colour, "width": width}, base_map
        )
        for group, colour in colours.items()
    ]
    chosen = shapes.filter(route_id=route_id)
    for line in ({"color": "white", "width": 8}, {"color": _CHOSEN, "width": 4}):
        trace = _trace_routes(chosen, f"Route {route_id}", line, base_map)
        traces.append(trace | {"showlegend": line["color"] == _CHOSEN})

    west, east = shapes["longitude"].sort()[[0, -1]]
    south, north = shapes["latitude"].sort()[[0, -1]]
    stretch = 1 / math.cos(math.radians((south + north) / 2))
    span = max(east - west, (north - south) * stretch, 0.01)
    return base.make_figure(
        traces,
        {"visible": False},
        {"visible": False, "scaleanchor": "x", "scaleratio": stretch},
        map={
            "style": base_map or "white-bg",
            "center": {"lon": (west + east) / 2, "lat": (south + north) / 2},
            "zoom": math.log2(280 / span),
        },
        margin={"l": 0, "r": 0, "t": 0, "b": 60},
        hovermode="closest",
        legend={"orientation": "h", "x": 0, "y": 0, "yanchor": "top"},
        modebar={"bgcolor": "white", "color": MUTED, "activecolor": INK},
        hoverdistance=40,
        dragmode="pan",
        uirevision=f"{west} {north}",
    )


def _trace_routes(
    points: pl.DataFrame, name: str, line: Mapping[str, object], base_map: str | None
) -> Trace:
    """One trace for many routes, with a gap after each: a trace a route would draw for seconds."""
    gaps = points.select("route_id").unique()
    points = pl.concat([points, gaps], how="diagonal").sort("route_id", maintain_order=True)
    route_ids = points["route_id"]
    x, y = ("lon", "lat") if base_map else ("x", "y")
    return {
        "type": "scattermap" if base_map else "scatter",
        "mode": "lines",
        x: points["longitude"].to_list(),
        y: points["latitude"].to_list(),
        "text": route_ids.replace({key: escape(key) for key in gaps["route_id"]}).to_list(),
        "hovertemplate": "Route %{text}<extra></extra>",
        "name": escape(name),
        "line": dict(line),
    }


def plot_profile(stops: pl.DataFrame) -> Figure:
    distance = stops["distance_km"]
    names = [escape(name or "") for name in stops["stop_name"]]
    energy = base.make_line(distance, stops["energy_used_kwh"], "Energy used", COLOURS["battery"])
    traces = [energy | {"text": names, "hovertemplate": "%{y:.1f} kWh<br>%{text}<extra></extra>"}]
    layout = {}
    if stops["elevation_m"].count():
        ground = base.make_line(distance, stops["elevation_m"], "Elevation", "#b5a88f", width=1)
        traces.append(ground | {"yaxis": "y2", "fill": "tozeroy", "fillcolor": "#ece6da"})
        layout["yaxis2"] = base.make_axis(
            "Elevation, m", side="right", showgrid=False, zeroline=False, hoverformat=".0f"
        )
    return base.make_figure(
        traces,
        base.make_axis("Distance, km", showgrid=False, hoverformat=".1f"),
        base.make_axis("Energy used, kWh", rangemode="tozero", tickmode="auto")
        | ({"overlaying": "y2"} if layout else {}),
        **layout,
    )


def plot_needs(needs: pl.DataFrame) -> Figure:
    trace = {
        "type": "bar",
        "orientation": "h",
        "y": needs["bus"].to_list(),
        "x": needs["buses"].fill_null(0).to_list(),
        "text": [
            "a trip is too long" if buses is None else f"{round(buses, 1):g}"
            for buses in needs["buses"]
        ],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "skip",
        "marker": {"color": [COLOURS[technology] for technology in needs["technology"]]},
    }
    return base.make_figure(
        [trace],
        base.make_axis("Buses needed", showgrid=False),
        base.make_axis(autorange="reversed", showgrid=False, dtick=1),
        showlegend=False,
        margin={"l": 190, "r": 36, "t": 0, "b": 50},
    )


def plot_duties(duties: pl.DataFrame, route_id: str) -> Figure:
    is_trip = pl.col("activity") == "trip"
    charge = {
        "colorscale": _CHARGE_SCALE,
        "cmin": 0,
        "cmax": duties["start_charge_kwh"].max(),
        "colorbar": {
            "title": {"text": "Charge after the trip, kWh", "side": "right", "font": {"size": 12}},
            "thickness": 10,
            "outlinewidth": 0,
        },
    }
    kinds = (
        ("Trip", is_trip & (pl.col("route_id") == route_id), None),
        ("Trip on another route", is_trip & (pl.col("route_id") != route_id), "#d9d2c3"),
        ("Running empty", pl.col("activity") == "deadhead", MUTED),
        ("Recharge", pl.col("activity") == "recharge", _RECHARGE),
    )
    traces = []
    for name, is_kind, colour in kinds:
        rows = duties.filter(is_kind)
        if rows.is_empty():
            continue
        by_charge = charge | {"color": rows["end_charge_kwh"].to_list()}
        traces.append(
            {
                "type": "bar",
                "orientation": "h",
                "name": name,
                "y": rows["bus"].to_list(),
                "base": rows["start_hour"].to_list(),
                "x": (rows["end_hour"] - rows["start_hour"]).to_list(),
                "marker": {"color": colour} if colour else by_charge,
                "customdata": rows.select("start_charge_kwh", "end_charge_kwh").rows(),
                "hovertemplate": f"{name}: %{{customdata[0]:.0f}} to %{{customdata[1]:.0f}} kWh"
                "<extra></extra>",
            }
        )
    buses = duties["bus"].unique().sort().to_list()
    rows_axis = {"type": "category", "categoryarray": buses, "range": [len(buses) - 0.4, -0.6]}
    return base.make_figure(
        traces,
        base.make_hour_axis(),
        base.make_axis("Bus", showgrid=False, dtick=1 + len(buses) // 16, **rows_axis),
        barmode="overlay",
        bargap=0.25,
        hovermode="closest",
    )


def plot_charge(duties: pl.DataFrame) -> Figure:
    """Every bus faintly, and in full the one that runs lowest."""

    def trace(rows: pl.DataFrame, name: str, colour: str, width: float) -> Trace:
        hours: list[float | None] = []
        charges: list[float | None] = []
        for day in rows.partition_by("bus"):
            hours += [*day.select("start_hour", "end_hour").to_numpy().ravel(order="C"), None]
            charges += [*day.select("^.*_charge_kwh$").to_numpy().ravel(order="C"), None]
        x, y = (pl.Series(values, dtype=pl.Float64).round(2) for values in (hours, charges))
        return base.make_line(x, y, name, colour, width=width)

    lowest = duties.sort("end_charge_kwh", "bus")["bus"][0]
    traces = [trace(duties.filter(bus=lowest), f"Bus {lowest}", COLOURS["battery"], 2.5)]
    others = duties.filter(pl.col("bus") != lowest)
    if others.height:
        pale = base.fade(COLOURS["battery"], 0.22)
        traces.insert(0, trace(others, "Other buses", pale, 1) | {"hoverinfo": "skip"})
    y_axis = base.make_axis("Usable charge, kWh", rangemode="tozero", hoverformat=".0f")
    return base.make_figure(traces, base.make_hour_axis(), y_axis, hovermode="closest")


def plot_cluster_fleet(fleet: pl.DataFrame, years: list[int]) -> Figure:
    """A panel a year, on one scale."""
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": technology.capitalize(),
            "legendgroup": technology,
            "showlegend": year == rows["year"].min(),
            "legendrank": TECHNOLOGIES.index(technology) + 1,
            "xaxis": f"x{panel}" if panel > 1 else "x",
            "y": rows.filter(year=year)["cluster"].to_list(),
            "x": rows.filter(year=year)["buses"].to_list(),
            "marker": {"color": COLOURS[technology]},
            "hovertemplate": "Cluster %{y}: %{x:,.0f} buses",
        }
        for technology in TECHNOLOGIES
        for rows in [fleet.filter(pl.col("year").is_in(years), technology=technology)]
        for panel, year in enumerate(years, 1)
    ]
    axes = {}
    for panel, year in enumerate(years):
        domain = [panel / len(years), (panel + 0.92) / len(years)]
        axis = base.make_axis(domain=domain, nticks=3, tickangle=0, tickformat="~s")
        axis["title"] = {"text": f"Buses in<br><b>{year}</b>", "font": {"size": 12, "color": INK}}
        axes[f"xaxis{panel + 1}"] = axis | {"matches": "x", "anchor": "y"}
    first = axes.pop("xaxis1") | {"matches": None}
    clusters = fleet["cluster"].unique().sort().to_list()
    y_axis = base.make_axis(
        "Cluster (1 is easiest)",
        type="category",
        categoryarray=clusters,
        range=[len(clusters) - 0.5, -0.5],
        showgrid=False,
        dtick=1,
    )
    return base.make_figure(traces, first, y_axis, barmode="stack", hovermode="closest", **axes)
