from contextlib import closing

import polars as pl
import pytest

from transit_dw.errors import InputError
from transit_dw.warehouse.database import CheckFailedError, Database
from transit_dw.warehouse.models import Project, SqlFile

FILES = {
    "staging/stg_sale": "-- Sales.\nselect amount from raw_sale",
    "marts/fct_total": (
        "-- The shop's total.\n-- total: Sum of sales,\n--   with tax.\n"
        "with sums as (select sum(amount) as amount from stg_sale)\n"
        "select (amount * rate)::integer as total from sums cross join raw_tax"
    ),
    "marts/rpt_total": "-- A view.\nselect total from fct_total",
    "checks/no_refund": "-- No sale is negative.\nselect amount from stg_sale where amount < 0",
    "tables/fct_note": "-- Notes.\ncreate table fct_note (\n    run_id integer,\n    note text\n)",
}


def read_files(folder, files):
    for name, sql in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / f"{name}.sql").write_text(sql)
    return Project.read(folder)


@pytest.fixture
def database(tmp_path):
    with closing(Database(tmp_path / "shop.duckdb", read_files(tmp_path, FILES))) as database:
        yield database


def sell(database, *amounts):
    database.write("raw_sale", pl.DataFrame({"amount": amounts}), "load")
    database.build()


def set_tax(database, rate):
    database.write("raw_tax", pl.DataFrame({"rate": [rate]}), "energy")
    database.build()


def test_a_model_waits_for_all_its_inputs_and_then_follows_each(database):
    sell(database, 1, 2)
    assert database.list_relations() == {"raw_sale", "stg_sale"}
    set_tax(database, 2)
    assert database.fetch("from rpt_total") == [(6,)]
    sell(database, 5)
    assert database.fetch("from rpt_total") == [(10,)]


def test_dropping_a_table_drops_what_derives_from_it(database):
    sell(database, 1)
    set_tax(database, 2)
    database.drop(["raw_tax"])
    assert database.fetch("select table_name from information_schema.tables order by all") == [
        ("meta_relation",),
        ("raw_sale",),
        ("stg_sale",),
    ]


def test_a_check_that_returns_a_row_fails_with_that_row(database):
    with pytest.raises(CheckFailedError, match=r"no_refund.*No sale is negative.\n  amount=-4"):
        sell(database, 1, -4)


def test_headers_become_comments(database):
    sell(database, 1)
    set_tax(database, 2)
    where = "where table_name = 'fct_total' and schema_name = 'main'"
    assert database.fetch(f"select comment from duckdb_tables() {where}") == [
        ("The shop's total.",)
    ]
    assert database.fetch(f"select comment from duckdb_columns() {where}") == [
        ("Sum of sales, with tax.",)
    ]


def test_a_users_table_is_never_dropped_for_its_name(database):
    database.execute("create table main.FCT_TOTAL as select 'mine' as whose")
    sell(database, 1)
    with pytest.raises(InputError, match="of yours named fct_total"):
        set_tax(database, 2)
    assert database.fetch("from main.fct_total") == [("mine",)]


def test_a_run_table_gains_new_columns_and_keeps_its_rows(database, tmp_path):
    database.ensure_lasting_tables()
    database.append("fct_note", pl.DataFrame({"note": ["kept", "pruned"], "run_id": [1, 2]}))
    wider = FILES["tables/fct_note"].replace("note text", "note text,\n    author text")
    database.project = read_files(tmp_path, {"tables/fct_note": wider})
    database.ensure_lasting_tables()
    database.drop_models()
    database.delete_runs([2])
    assert database.fetch("from fct_note") == [(1, "kept", None)]


def test_one_header_line_can_explain_several_columns():
    file = SqlFile("x", "-- Note: a title.\n-- low, high: The range.\nselect 1\n-- late: No.")
    assert file.description == "Note: a title."
    assert file.column_meanings == {"low": "The range.", "high": "The range."}
