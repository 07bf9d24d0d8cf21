"""From a URL to the cards that it shows."""

from collections.abc import Callable, Mapping
from contextlib import closing
from typing import TypeVar
from urllib.parse import urlencode

from dash import dcc, html
from transit_dw.dashboards.cards import Card, Draw, Node, Page, frame_card, name_card
from transit_dw.dashboards.pages import PAGES
from transit_dw.dashboards.queries import runs
from transit_dw.dashboards.reader import Reader, WarehouseReplacedError
from transit_dw.dashboards.view import Settings, View, choose_run
from transit_dw.dashboards.widgets import make_button, make_notice, make_select
from transit_dw.dashboards.words import name_run

from transit_dw.errors import TransitError

Result = TypeVar("Result")
# For each slot, what its content was drawn from.
Shown = dict[str, dict[str, str | None]]

_CARDS = {name_card(draw): (page, draw) for page in PAGES.values() for draw in page.cards}
SLOTS = ("masthead", "notices", *_CARDS)
_KEPT_ACROSS_PAGES = ("run", "scenario", "route", "with")
_NEEDED_RELATIONS = {
    "load": "dim_source",
    "simulation": "dim_route",
    "forecast": "fct_technology_branch",
}


def with_views(
    settings: Settings, params: Mapping[str, str], work: Callable[[Callable[[], View]], Result]
) -> Result:
    """Gives `work` a maker of views that all see one state of the warehouse."""
    while True:
        with closing(Reader.open(settings.db)) as reader:
            try:
                run = choose_run(reader, params.get("run"))
                return work(lambda: View(settings, reader, run, params))  # noqa: B023
            except WarehouseReplacedError:
                continue


def draw_page(
    settings: Settings, path: str, params: Mapping[str, str], shown: Shown
) -> tuple[dict[str, Node], Shown]:
    """The slots whose content must change, and what every slot then shows."""
    params = {**params, ":page": path}

    def draw(make_view: Callable[[], View]) -> tuple[dict[str, Node], Shown]:
        page = PAGES.get(path)
        cards = page.cards if page and _can_show(page, make_view()) else ()
        slots = {"masthead": _draw_masthead, "notices": _draw_notices} | {
            name_card(card): _frame(card) for card in cards
        }
        changed: dict[str, Node] = dict.fromkeys(shown.keys() - slots.keys())
        now = {}
        for name, fill in slots.items():
            view, used = make_view(), shown.get(name)
            if used is None or any(view.look_up(key) != value for key, value in used.items()):
                changed[name], used = fill(view), view.used
            now[name] = used
        return changed, now

    try:
        return with_views(settings, params, draw)
    except TransitError as error:
        # No file has this stamp, so the browser keeps asking until the warehouse can be read.
        notice = _explain(
            "There is nothing to show yet", f"{error} This page will follow by itself."
        )
        changed = dict.fromkeys(shown) | {"masthead": _make_navigation(params), "notices": notice}
        return changed, {name: {":stamp": "unread"} for name in ("masthead", "notices")}


def draw_card(name: str, view: View) -> Card | None:
    if name not in _CARDS:
        return None
    page, draw = _CARDS[name]
    return draw(view) if _can_show(page, view) else None


def _frame(draw: Draw) -> Callable[[View], Node]:
    def fill(view: View) -> Node:
        card: Card | None = draw(view)
        return card and frame_card(name_card(draw), card, has_download=True)

    return fill


def _can_show(page: Page, view: View) -> bool:
    if page.needs in _NEEDED_RELATIONS:
        return _NEEDED_RELATIONS[page.needs] in runs.list_relations(view.reader)
    return view.has_plan if page.needs == "plan" else view.has_run


def _make_navigation(params: Mapping[str, str | None], *more: Node) -> Node:
    query = urlencode({name: params[name] for name in _KEPT_ACROSS_PAGES if params.get(name)})
    links = [
        dcc.Link(
            page.title,
            href=f"{path}?{query}" if query else path,
            className="current" if path == params[":page"] else "",
        )
        for path, page in PAGES.items()
    ]
    return html.Div([html.Div("transit-dw", className="brand"), html.Nav(links), *more])


def _draw_masthead(view: View) -> Node:
    params = {name: view.get(name) for name in (":page", *_KEPT_ACROSS_PAGES)}
    if not view.has_run:
        return _make_navigation(params)
    options = {
        run["run_id"]: name_run(run)
        + ("" if run["expected_cost_usd"] is not None else " (no plan)")
        for run in reversed(runs.list_runs(view.reader))
    }
    return _make_navigation(params, make_select("Run", "run", options, view.run_id))


def _draw_notices(view: View) -> Node:
    view.get(":stamp")  # The browser compares this one with the file's, to see a refresh.
    page = PAGES.get(view.get(":page") or "")
    if page is None:
        return _explain("There is no such page", "Choose one above.")
    if not _can_show(page, view):
        if page.needs == "plan" and view.has_run:
            return _explain(f"Run {view.run_id} has no plan", view.run["message"] or "")
        return _explain(
            "There is nothing to show yet",
            "Run `transit-dw run` on this warehouse, without --until. "
            "This page will follow by itself.",
        )
    if not view.has_run:
        return None
    notices = []
    asked, latest = view.get("run"), choose_run(view.reader, None)
    if asked not in (None, str(view.run_id)):
        notices.append(make_notice(f"The run in the link is gone, so this is run {view.run_id}."))
    elif latest and latest["run_id"] > view.run_id:
        button = make_button("Show it", {"run": latest["run_id"]}, kind="link")
        notices.append(make_notice(f"{name_run(latest)} is newer than this one. ", button))
    return html.Div([*notices, name_source(view)], className="plain full")


def name_source(view: View) -> Node:
    if view.run["is_synthetic"]:
        return html.P("Synthetic city: not real data", className="kicker synthetic")
    return html.P(view.run["source_name"], className="kicker")


def _explain(title: str, message: str) -> Node:
    parts = message.split("`")
    words = [html.Code(part) if index % 2 else part for index, part in enumerate(parts)]
    return html.Div([html.H1(title), html.P(words, className="standfirst")], className="plain full")
