"""The warehouse changes under an open page: a first run, a refresh and a what-if."""

import shutil
import subprocess

import duckdb
from playwright.sync_api import expect
from pytest import approx

from tests.conftest import SMALL_STUDY
from tests.dashboard.reading import COMMAND, ask, ask_one, read_amount
from transit_dw.export import export_run

expect.set_options(timeout=120_000)


def test_a_first_run_and_a_refresh_appear_by_themselves(visit, serve, tmp_path):
    db, study = tmp_path / "new.duckdb", tmp_path / "study.toml"
    page = visit(serve(db))
    expect(page.locator(".standfirst code")).to_have_text("transit-dw run")

    first = ["run", "--config", study, "--case", "deterministic"]
    for run_id, (price, arguments) in enumerate([(1.29, first), (3, ["refresh"])], 1):
        study.write_text(f"extends = '{SMALL_STUDY}'\ndiesel.price_usd_per_l = {price}")
        subprocess.run([*COMMAND, *arguments, "--db", db], check=True, capture_output=True)
        expect(page.get_by_label("Run", exact=True)).to_have_value(str(run_id))
        cost = ask_one(db, "select expected_cost_usd from fct_run where run_id = $1", run_id)
        assert read_amount(page.locator(".stats .figure").first.inner_text()) == approx(cost, 1e-3)

    page.get_by_label("Run", exact=True).select_option("1")
    expect(page.locator(".notice")).to_contain_text("Run 2: deterministic is newer")


def test_a_what_if_is_refused_cancelled_infeasible_and_solved(
    visit, serve, small_warehouse, tmp_path
):
    db = shutil.copy(small_warehouse, tmp_path / "copy.duckdb")
    page = visit(f"{serve(db)}/what-if?run=1")

    def solve(budget):
        page.get_by_label("Budget").fill(budget)
        page.locator("#solve").click()

    solve("1")
    expect(page.locator("#refusal")).to_contain_text("Change a setting first")
    solve("a lot")
    expect(page.locator("#refusal")).to_contain_text("Budget needs a number")
    solve("3")
    page.locator("#cancel").click()
    expect(page.locator("#job")).to_contain_text("Cancelled")
    solve("0")
    expect(page.locator("#job")).to_contain_text("No plan can meet these limits")
    expect(page.locator("#job p").last).to_contain_text("budget")
    assert ask(db, "select max(run_id) from fct_run") == [(2,)]

    solve("2")
    expect(page.locator("#job progress")).to_be_visible()
    page.get_by_text("Compare with run 1").click()
    expect(page.locator(".settings tbody")).to_have_text("budget.scale21")
    cost = ask_one(db, "select expected_cost_usd from fct_run where run_id = 3")
    shown = page.locator(".side-by-side td").nth(1).inner_text()
    assert read_amount(shown) == approx(cost, rel=1e-3)

    with duckdb.connect(copy := shutil.copy(db, tmp_path / "renamed.duckdb")) as connection:
        connection.execute("update fct_run set case_name = 'roomy' where run_id = 3")
    assert "run 2 (base)" in export_run(copy, None, "xlsx", tmp_path / "plan.xlsx")


def test_names_stay_text(visit, serve, small_warehouse, tmp_path):
    name = "<b>x</b> %{y} <a href='/data'>& Co's"
    db = shutil.copy(small_warehouse, tmp_path / "copy.duckdb")
    with duckdb.connect(db) as connection:
        connection.execute("update dim_stop set stop_name = $1", [name])
        connection.execute("update dim_route set route_name = $1", [name])
        for table in ("dim_route", "fct_trip", "fct_route_simulation"):
            connection.execute(f"update {table} set route_id = $1 || route_id", [name])
    page = visit(f"{serve(db)}/routes?route=';select&scenario='&run=1;2&version='")
    expect(page.locator(".route h2")).to_contain_text(name)
    expect(page.locator(".map .legendtext").last).to_contain_text(name)
    page.locator(".profile .nsewdrag").hover(force=True)
    expect(page.locator(".profile .hoverlayer")).to_contain_text(name)
    expect(page.locator("main a")).to_have_count(0)
    expect(page.locator(".notice")).to_have_count(2)
