"""The pieces that cards are built from. Controls only change the URL: see assets/app.js."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import polars as pl
from dash import dcc, html
from transit_dw.dashboards.cards import Card, Node
from transit_dw.dashboards.figures.base import Figure
from transit_dw.dashboards.words import format_cell, name_column

GRAPH_CONFIG = {"displayModeBar": False, "showSendToCloud": False, "responsive": True}


def make_graph(figure: Figure, height_px: int = 300, **properties: Any) -> Node:
    properties = {"config": GRAPH_CONFIG} | properties
    return dcc.Graph(figure=figure, style={"height": f"{height_px}px"}, **properties)


def make_headline(answer: str, detail: str = "", *more: Node) -> Card:
    return Card(body=[html.H1(answer), html.P(detail, className="standfirst"), *more])


def make_notice(*children: Node, kind: str = "") -> Node:
    return html.Div(list(children), className=f"notice {kind}", role="status")


def make_stats(stats: Iterable[tuple[str, str, str]]) -> Node:
    """Each is a label, a figure and a remark."""
    return html.Dl(
        [
            html.Div([html.Dt(label), html.Dd(value, className="figure"), html.Dd(remark)])
            for label, value, remark in stats
        ],
        className="stats",
    )


def make_list(items: Iterable[tuple[str, str]]) -> Node:
    topics: dict[str, list[Node]] = {}
    for topic, detail in items:
        topics.setdefault(topic, []).append(html.Dd(detail))
    rows = [html.Div([html.Dt(topic), *details]) for topic, details in topics.items()]
    return html.Dl(rows, className="topics")


def make_table(
    frame: pl.DataFrame,
    currency: str = "",
    *,
    text_columns: int | None = None,
    total_rows: int = 0,
    links: Sequence[Mapping[str, object]] = (),
    chosen_row: int | None = None,
) -> Node:
    """Columns of numbers are aligned right, as are all after the first `text_columns`, if given.
    With `links`, a click on a row puts that row's choices in the URL."""
    classes = [
        "number" if index >= (text_columns or 1) and (text_columns or kind.is_numeric()) else None
        for index, kind in enumerate(frame.dtypes)
    ]
    headings = [
        html.Th(name_column(name, currency, in_millions=True), className=kind, scope="col")
        for name, kind in zip(frame.columns, classes, strict=True)
    ]
    rows = []
    for index, row in enumerate(frame.iter_rows(named=True)):
        texts: list[Node] = [format_cell(name, value) for name, value in row.items()]
        attributes = _link(links[index]) if links else {}
        if links:
            texts[0] = html.Button(texts[0], className="link")
        if index >= frame.height - total_rows or index == chosen_row:
            attributes["className"] = "chosen" if index == chosen_row else "total"
        cells = [html.Td(text, className=kind) for text, kind in zip(texts, classes, strict=True)]
        rows.append(html.Tr(cells, **attributes))
    table = html.Table([html.Thead(html.Tr(headings)), html.Tbody(rows)])
    return html.Div(table, className="scroll")


def make_button(
    children: Node, choices: Mapping[str, object], *, is_on: bool | None = None, kind: str = ""
) -> Node:
    """A choice of None leaves the URL. The choice `:page` is its path."""
    attributes = _link(choices)
    if is_on is not None:
        attributes["aria-pressed"] = str(is_on).lower()
    return html.Button(children, className=kind, **attributes)


def make_toggle(name: str, options: Mapping[Any, str], chosen: object) -> Node:
    buttons = [make_button(text, {name: key}, is_on=key == chosen) for key, text in options.items()]
    return html.Div(buttons, className="toggle", role="group")


def make_select(label: str, name: str, options: Mapping[Any, str], chosen: object) -> Node:
    attributes: dict[str, Any] = {"data-choice": name, "aria-label": label}
    items = [
        html.Option(text, value=str(key), selected=key == chosen) for key, text in options.items()
    ]
    return html.Label([html.Span(label), html.Select(items, **attributes)], className="select")


def _link(choices: Mapping[str, object]) -> dict[str, Any]:
    return {"data-choices": json.dumps(choices)}
