"""A warehouse made by an earlier version keeps its runs, and goes on being refreshed."""

import os
from contextlib import closing

import pytest

import transit_dw
from tests.pipeline import town
from tests.warehouse.history import ROOT, git, run_commit
from transit_dw.warehouse.audit import audit_run
from transit_dw.warehouse.migrations import find_current_version, read_version

FIRST_RUN = """
    select expected_cost_usd, year, version_id, purchase_year, purchased, held, salvaged
    from fct_run join fct_fleet using (run_id) where run_id = 1 order by all
"""


def name_commit() -> str:
    """The one asked for, or else the oldest that is supported: the one that added this test."""
    if not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    added = git("log", "--format=%H", "--diff-filter=A", "--", "tests/warehouse/test_history.py")
    return os.environ.get("TRANSIT_DW_OLD_COMMIT") or added.split("\n")[-1] or "HEAD"


def test_todays_code_takes_over_an_earlier_commits_warehouse(tmp_path):
    db, study = tmp_path / "old.duckdb", tmp_path / "study.toml"
    study.write_text(town.STUDY)
    source = town.write_tables(tmp_path / "in")
    arguments = ["run", str(source), "--config", str(study), "--db", str(db)]
    run_commit(name_commit(), tmp_path / "old", *arguments)
    town.add_users_table(db)
    first_run = town.ask(db, FIRST_RUN)

    town.write_tables(source, trips=60)
    assert town.refresh(db).run_ids == [2]
    assert first_run and town.ask(db, FIRST_RUN) == first_run
    assert town.ask(db, "from my_notes, my_trips") == [("keep me", 60)]
    assert town.ask(db, "select run_id from rpt_run order by all") == [(1,), (2,)]
    with closing(transit_dw.connect(db)) as connection:
        assert read_version(connection) == find_current_version()
        assert audit_run(connection, 1) == audit_run(connection, 2) == []
