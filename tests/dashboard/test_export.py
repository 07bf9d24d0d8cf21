import shutil
import zipfile

import duckdb
import fastexcel
import polars as pl
import pytest
from pytest import approx

from tests.dashboard.reading import ask, ask_one, read_amount, read_chart, read_table
from transit_dw.errors import InputError
from transit_dw.export import export_run

FORMULAS = ["=1+1", "{=1+1}", "</script><b>"]


@pytest.fixture
def db(full_warehouse, tmp_path):
    path = shutil.copy(full_warehouse, tmp_path / "copy.duckdb")
    with duckdb.connect(path) as connection:
        connection.execute("update dim_route set route_name = $1[1 + rowid % 3]", [FORMULAS])
        connection.execute("update dim_charging_site set site_name = $1", [FORMULAS[2]])
        connection.execute("create table fct_mine as select 1")
    return path


def test_the_workbook_adds_up_to_the_run_and_has_no_formula(db, tmp_path):
    out = tmp_path / "plan.xlsx"
    export_run(db, None, "xlsx", out)
    book = fastexcel.read_excel(out)
    sheets = {name: book.load_sheet(name, header_row=3).to_polars() for name in book.sheet_names}
    assert sheets.keys() >= {"Emissions", "Mandates", "Infrastructure", "Depots", "Assumptions"}
    costs = sheets["Costs"]
    assert (costs["Net cost (EUR)"] * costs["Discount factor"]).sum() == approx(
        ask_one(db, "select expected_cost_usd from fct_run where run_id = 1")
    )
    owned = ask_one(db, "select sum(buses) from fct_initial_fleet where run_id = 1")
    change = sheets["Purchases"]["Bought"].sum() - sheets["Retirements"]["Retired"].sum()
    assert owned + change == approx(sheets["Fleet"].filter(Year=2036)["In the fleet"].sum())
    assert set(sheets["Routes"]["Name"]) == set(FORMULAS)
    with zipfile.ZipFile(out) as archive:
        assert not any(b"<f" in archive.read(n) for n in archive.namelist() if "/sheet" in n)


def test_the_report_stands_alone_with_the_sections_of_a_rollout_plan(db, visit, tmp_path):
    out = tmp_path / "plan.html"
    export_run(db, 1, "html", out)
    page = visit(out.as_uri())
    assert set(page.locator("h2").all_inner_texts()) >= {
        "Purchases by year",
        "Retirements by year",
        "The fleet over the years",
        "Grid connection",
        "Chargers and power by depot, 2036",
        "Where the money goes",
        "Emissions against the cap",
        "Compliance with the mandates",
    }
    cost = ask_one(db, "select expected_cost_usd from fct_run where run_id = 1")
    assert read_amount(page.locator(".figure").first.inner_text()) == approx(cost, rel=1e-3)
    card = ".card:has(h2:text('Retirements by year'))"
    retired = ask(
        db,
        "select sum(probability * salvaged) from fct_fleet join dim_node using (run_id, node_id) "
        "where run_id = 1 group by year order by year",
    )
    assert [float(row[-1]) for row in read_table(page, card)] == approx(
        [buses for (buses,) in retired], abs=0.051
    )
    assert "Diesel" in read_chart(page, card)
    assert read_table(page, ".card:has(h2:text('by depot, 2036'))")[0][0] == FORMULAS[2]


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_tables_hold_one_run(db, tmp_path, format):
    out = tmp_path / "tables"
    export_run(db, 1, format, out)
    read = pl.read_csv if format == "csv" else pl.read_parquet
    assert read(out / f"fct_fleet.{format}").height == ask_one(
        db, "select count(*) from fct_fleet where run_id = 1"
    )
    assert ("'=1+1" if format == "csv" else "=1+1") in read(out / f"dim_route.{format}")[
        "route_name"
    ]
    assert {path.suffix for path in out.iterdir()} == {f".{format}"}
    assert not (out / f"fct_mine.{format}").exists()


def test_mistakes_are_explained_and_destroy_nothing(db, tmp_path):
    kept = tmp_path / "kept.xlsx"
    kept.write_text("earlier")
    failed = ask_one(db, "select min(run_id) from fct_run where status = 'infeasible'")
    for run_id, format, out, message in (
        (99, "xlsx", kept, "no run 99"),
        (failed, "xlsx", kept, "has no plan"),
        (1, "csv", kept, "is a file"),
        (1, "html", tmp_path, "is a folder"),
        (1, "html", db, "would replace a warehouse"),
        (1, "html", kept / "plan.html", "Cannot write"),
    ):
        with pytest.raises(InputError, match=message):
            export_run(db, run_id, format, out)
    assert kept.read_text() == "earlier"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["copy.duckdb", "kept.xlsx"]
