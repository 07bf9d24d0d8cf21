"""Who is answered, and every card in every state of the warehouse, without a browser."""

import json
import shutil
import socket

import duckdb
import plotly.graph_objects as go
import pytest
from dash import dcc, html
from plotly.io.json import to_json_plotly
from transit_dw.dashboards.app import create_app
from transit_dw.dashboards.drawing import draw_card, draw_page, with_views
from transit_dw.dashboards.jobs import Jobs
from transit_dw.dashboards.pages import PAGES
from transit_dw.dashboards.server import guard, listen
from transit_dw.dashboards.view import Settings

import transit_dw
from tests.conftest import SMALL_STUDY
from tests.dashboard.reading import ask
from transit_dw.errors import InputError


def make_client(db, *, is_local=True, is_read_only=True):
    app = create_app(Settings(db, is_read_only), Jobs(db))
    guard(app, is_local=is_local, base_map=None)
    return app.server.test_client()


def read_text(db, path, **params):
    slots, _ = draw_page(Settings(db), path, params, {})
    return json.dumps(json.loads(to_json_plotly(slots)), ensure_ascii=False)


@pytest.mark.parametrize(
    ("is_local", "headers", "status"),
    [
        (True, {"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        (True, {"Host": "[::1]:8050"}, 200),
        (True, {"Host": "other.example"}, 403),
        (True, {"Host": "localhost.other.example"}, 403),
        (True, {"Host": "localhost:8050", "Origin": "http://localhost:9000"}, 403),
        (True, {"Host": "localhost:8050", "Origin": "null"}, 403),
        (False, {"Host": "plans.example", "Origin": "https://plans.example"}, 200),
        (False, {"Host": "plans.example", "Origin": "https://other.example"}, 403),
    ],
)
def test_other_hosts_and_origins_are_refused(tmp_path, is_local, headers, status):
    client = make_client(tmp_path / "none.duckdb", is_local=is_local)
    assert client.get("/stamp", headers=headers).status_code == status


@pytest.mark.parametrize("is_read_only", [True, False])
def test_a_read_only_server_has_no_way_to_solve(tmp_path, is_read_only):
    client = make_client(tmp_path / "none.duckdb", is_read_only=is_read_only)
    assert ('"solve"' in client.get("/_dash-dependencies").text) is not is_read_only


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="--port"):
        listen("127.0.0.1", taken.getsockname()[1])


def test_every_chart_is_valid_and_has_units_and_a_download(full_warehouse):
    client, charts = make_client(full_warehouse), 0
    for path in PAGES:
        for name, slot in draw_page(Settings(full_warehouse), path, {}, {})[0].items():
            for graph in html.Div(slot)._traverse():
                if isinstance(graph, dcc.Graph):
                    layout = go.Figure(graph.figure).layout
                    assert name == "map" or layout.xaxis.title.text or layout.yaxis.title.text
                    assert len(client.get(f"/download/{name}.csv").text.splitlines()) > 1
                    charts += 1
    assert charts >= 26
    assert client.get("/download/unknown.csv").status_code == 404


def test_only_the_cards_that_depend_on_a_choice_are_redrawn(small_warehouse):
    settings = Settings(small_warehouse)
    _, shown = draw_page(settings, "/routes", {}, {})
    assert draw_page(settings, "/routes", {"run": "2", "q": "x"}, shown)[0].keys() == {
        "masthead",
        "notices",
        "route-list",
    }


def test_the_real_day_draws_and_dates_its_routes(real_warehouse):
    for path in PAGES:
        assert "nothing to show" not in read_text(real_warehouse, path)
    routes = with_views(Settings(real_warehouse), {}, lambda view: draw_card("map", view())).data
    assert [(routes.height,)] == ask(real_warehouse, "select count(*) from dim_route")
    last_year = ask(real_warehouse, "select max(year) from fct_year where emissions_t > 0")[0][0]
    assert routes["diesel_free_year"].max() == last_year + 1


def test_routes_are_not_dated_by_a_run_with_other_clusters(small_warehouse, tmp_path):
    assert "Diesel ends" in read_text(small_warehouse, "/routes")
    db = shutil.copy(small_warehouse, tmp_path / "copy.duckdb")
    with duckdb.connect(db) as connection:
        connection.execute("update fct_cluster_simulation set cluster = cluster + 1")
    text = read_text(db, "/routes")
    assert "other clusters" in text and "Diesel ends" not in text


def test_an_unfinished_warehouse_says_what_to_run(tmp_path):
    db = tmp_path / "early.duckdb"
    db.touch()
    assert "transit-dw run" in read_text(db, "/data")
    transit_dw.run(config=SMALL_STUDY, db=db, until="load")
    assert [path for path in PAGES if "nothing to show" not in read_text(db, path)] == ["/data"]
