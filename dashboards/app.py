"""The Dash app. The URL holds all that a user has chosen, and one callback draws it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

import flask
from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, no_update
from transit_dw.dashboards.cards import Node
from transit_dw.dashboards.drawing import SLOTS, Shown, draw_card, draw_page, with_views
from transit_dw.dashboards.jobs import Jobs
from transit_dw.dashboards.pages import what_if
from transit_dw.dashboards.reader import read_stamp
from transit_dw.dashboards.view import Settings, View
from transit_dw.dashboards.widgets import make_notice
from transit_dw.dashboards.words import guard_formulas, name_columns

from transit_dw.errors import InputError, TransitError

ASSETS = Path(__file__).with_name("assets")
_POLL_MS = 2000
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="/assets/icon.svg">{%css%}</head>
<body>{%app_entry%}{%config%}{%scripts%}{%renderer%}</body>
</html>"""


def create_app(settings: Settings, jobs: Jobs) -> Dash:
    app = Dash(
        __name__,
        assets_folder=str(ASSETS),
        title="transit-dw",
        update_title="",
        index_string=_INDEX,
        suppress_callback_exceptions=True,
    )
    masthead, *slots = (html.Div(id=f"slot-{name}", className="slot") for name in SLOTS)
    app.layout = html.Div(
        [
            html.Header(masthead, className="masthead"),
            html.Main(slots),
            dcc.Location(id="url", refresh=False),
            dcc.Interval(id="clock", interval=_POLL_MS),
            dcc.Store(id="published"),
            dcc.Store(id="shown", data={}),
        ]
    )
    _add_drawing(app, settings)
    _add_downloads(app.server, settings)
    if not settings.is_read_only:
        _add_what_if(app, settings, jobs)
    return app


def _add_drawing(app: Dash, settings: Settings) -> None:
    @app.callback(
        [Output("shown", "data"), *(Output(f"slot-{name}", "children") for name in SLOTS)],
        Input("url", "pathname"),
        Input("url", "search"),
        Input("published", "data"),
        State("shown", "data"),
    )
    def draw(path: str | None, query: str | None, _: object, shown: Shown) -> list[Node]:
        params = dict(parse_qsl((query or "").removeprefix("?")))
        changed, shown = draw_page(settings, (path or "").rstrip("/") or "/", params, shown)
        return [shown, *(changed.get(name, no_update) for name in SLOTS)]

    server: flask.Flask = app.server

    @server.get("/stamp")
    def tell_stamp() -> flask.Response:
        headers = {"Cache-Control": "no-store"}
        return flask.Response(read_stamp(settings.db), mimetype="text/plain", headers=headers)

    for function, *dependencies in (
        ("watch", Input("clock", "n_intervals"), State("shown", "data")),
        ("chooseRoute", Input("route-map", "clickData")),
        ("search", Input("route-search", "value")),
    ):
        app.clientside_callback(  # type: ignore[no-untyped-call]
            ClientsideFunction("transit", str(function)), *dependencies, prevent_initial_call=True
        )


def _add_downloads(server: flask.Flask, settings: Settings) -> None:
    @server.get("/download/<name>.csv")
    def download(name: str) -> flask.Response:
        def write(make_view: Callable[[], View]) -> str:
            view = make_view()
            card = draw_card(name, view)
            if card is None or card.data is None:
                flask.abort(404)
            table = guard_formulas(name_columns(card.data, view.currency))
            # With the mark, Excel reads the file as UTF-8.
            return "\ufeff" + table.write_csv()

        try:
            text = with_views(settings, flask.request.args, write)
        except TransitError as error:
            return flask.Response(str(error), 404, mimetype="text/plain")
        headers = {"Content-Disposition": f"attachment; filename={name}.csv"}
        return flask.Response(text, mimetype="text/csv", headers=headers)


def _add_what_if(app: Dash, settings: Settings, jobs: Jobs) -> None:
    @app.callback(
        Output("refusal", "children"),
        Input("solve", "n_clicks"),
        Input("cancel", "n_clicks"),
        State("form-run", "data"),
        State({"setting": ALL}, "id"),
        State({"setting": ALL}, "value"),
        prevent_initial_call=True,
    )
    def command(
        solves: int | None, _: object, run_id: int, fields: list[dict[str, str]], texts: list[str]
    ) -> Node:
        def start(make_view: Callable[[], View]) -> None:
            view = make_view()
            if not view.has_run or view.run_id != run_id:
                raise InputError("That run is no longer in the warehouse.")
            typed = {field["setting"]: text for field, text in zip(fields, texts, strict=True)}
            changes = what_if.find_changes(view.run, typed)
            jobs.start(view.run_id, what_if.name_case(changes), changes)

        try:
            if ctx.triggered_id == "cancel":
                jobs.cancel()
            elif solves:
                with_views(settings, {"run": str(run_id)}, start)
        except TransitError as error:
            return make_notice(str(error), kind="failed")
        return None

    @app.callback(
        Output("job", "children"),
        Output("solve", "disabled"),
        Output("cancel", "disabled"),
        Output("job-shown", "data"),
        Input("job-clock", "n_intervals"),
        Input("refusal", "children"),
        State("job-shown", "data"),
    )
    def follow(_: object, __: object, shown: str | None) -> tuple[Any, ...]:
        progress = jobs.read_progress()
        if repr(progress) == shown:
            return (no_update,) * 4
        is_running = progress is not None and progress.state == "running"
        return what_if.show_progress(progress), is_running, not is_running, repr(progress)
