"""Pages are made of cards. The app, its downloads and the report all draw the same ones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import polars as pl
from dash import html
from transit_dw.dashboards.view import View

# Dash's own types for children and for data- attributes are too narrow to build pages with.
Node = Any


@dataclass(frozen=True)
class Card:
    """`lead` is the answer, and `body` the evidence. A card with no title has no frame."""

    title: str = ""
    lead: str = ""
    body: Sequence[Node] = ()
    data: pl.DataFrame | None = None
    controls: Sequence[Node] = ()
    note: str = ""
    width: Literal["full", "half", "wide", "narrow"] = "full"


Draw = Callable[[View], Card | None]


@dataclass(frozen=True)
class Page:
    path: str
    title: str
    cards: Sequence[Draw]
    needs: Literal["plan", "run", "simulation", "forecast", "load"] = "plan"


def name_card(draw: Draw) -> str:
    return draw.__name__.removeprefix("draw_").replace("_", "-")


def frame_card(name: str, card: Card, *, has_download: bool) -> Node:
    if not card.title:
        return html.Div(list(card.body), className=f"plain {card.width} {name}")
    heading: list[Node] = [html.H2(card.title)]
    if has_download and card.data is not None:
        attributes: dict[str, Any] = {"data-download": name, "aria-label": f"{card.title}, as CSV"}
        heading.append(html.Button("CSV", className="download", **attributes))
    parts: list[Node] = [html.Header(heading)]
    if card.lead:
        parts.append(html.P(card.lead, className="lead"))
    if card.controls:
        parts.append(html.Div(list(card.controls), className="controls"))
    parts += card.body
    if card.note:
        parts.append(html.P(card.note, className="note"))
    return html.Section(parts, className=f"card {card.width} {name}")
