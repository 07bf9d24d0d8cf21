"""An export with no --run is of the plan, whatever has been tried since."""

import shutil

import polars as pl

from tests.cli.invoke import invoke


def test_a_named_what_if_is_not_exported_as_the_plan(small_warehouse, tmp_path):
    db, out = str(shutil.copy(small_warehouse, tmp_path)), tmp_path / "tables"
    change = ("--set", "diesel.price_usd_per_l=2")
    assert invoke("run", "--db", db, "--from-run", "2", "--case", "dear", *change).status == 0
    assert invoke("export", "--db", db, "--format", "csv", "--out", str(out)).status == 0
    assert pl.read_csv(out / "fct_run.csv")["case_name"].to_list() == ["base"]
