"""What a release offered still works, and its warehouses open and go on being refreshed."""

import os
from contextlib import closing

import pytest
from transit_dw.dashboards.drawing import draw_page
from transit_dw.dashboards.pages import PAGES
from transit_dw.dashboards.view import Settings

import transit_dw
from tests.cli.invoke import invoke
from tests.pipeline import town
from tests.warehouse.history import ROOT, git, run_python, unpack_commit
from transit_dw.warehouse.audit import audit_run
from transit_dw.warehouse.migrations import find_current_version, read_version

RELEASES = {"0.1.0": "d07556845c43ea5f02f99d3aacdacc84ccdb9c7f"}
FIRST_RUN = """
    select expected_cost_usd, year, version_id, purchase_year, purchased, held, salvaged
    from fct_run join fct_fleet using (run_id) where run_id = 1 order by all
"""
COLUMNS = """
    select table_name, column_name, data_type from duckdb_columns()
    where database_name = current_database() and schema_name = 'main'
"""
SURFACE = """
import inspect
from typer.main import get_command
import transit_dw
from transit_dw import cli, errors
from transit_dw.dashboards.pages import PAGES
from transit_dw.study import Study, loading, schema

names = [f"key {key}" for key in schema.list_keys(Study)]
names += [f"case {s} {case}" for s in loading.list_bundled() for case in loading.list_cases(s)]
names += [f"error {name}" for name in dir(errors)]
names += [f"page {path}" for path in PAGES]
for name, command in get_command(cli.app).commands.items():
    names += [f"option {name} {text}" for each in command.params for text in each.opts]
for name in transit_dw.__all__:
    names += [f"{name} {each}" for each in inspect.signature(getattr(transit_dw, name)).parameters]
"""


@pytest.fixture(params=os.environ.get("TRANSIT_DW_OLD_COMMIT", "").split() or list(RELEASES))
def release(request, tmp_path):
    if not (ROOT / ".git").exists() or git("rev-parse", "--is-shallow-repository") == "true":
        pytest.skip("not a git checkout with its history")
    return unpack_commit(RELEASES.get(request.param, request.param), tmp_path / "old")


def test_every_name_that_a_release_offered_is_still_there(release):
    offered, today = run_python(release, SURFACE + "print(*names, sep='\\n')").splitlines(), {}
    exec(SURFACE, today)
    assert len(offered) > 100
    assert not set(offered) - set(today["names"])


def test_todays_code_reads_and_takes_over_a_releases_warehouse(release, tmp_path):
    db, study = tmp_path / "old.duckdb", tmp_path / "study.toml"
    study.write_text(town.STUDY + "infrastructure.grid_usd_per_kw = 100")
    source = town.write_tables(tmp_path / "in")
    arguments = ["run", str(source), "--config", str(study), "--db", str(db)]
    run_python(release, "from transit_dw.cli import main; main()", *arguments)
    town.add_users_table(db)
    first_run, columns = town.ask(db, FIRST_RUN), town.ask(db, COLUMNS)

    exports = (["export", "--format", kind, "--out", tmp_path / kind] for kind in ("html", "xlsx"))
    for command in (["audit"], ["compare"], *exports):
        assert invoke(*command, "--db", db).status == 0
    for path in PAGES:
        slots, _ = draw_page(Settings(db), path, {}, {})
        assert len(slots) > 2, path

    town.write_tables(source, trips=60)
    assert town.refresh(db).run_ids == [2]
    assert invoke("run", "--from-run", "1", "--db", db).status == 0
    differences = invoke("compare", "1", "3", "--db", db).stdout.split("What differs")[1]
    assert "timetable" in differences and "=" not in differences
    assert first_run and town.ask(db, FIRST_RUN) == first_run
    assert not set(columns) - set(town.ask(db, COLUMNS))
    assert town.ask(db, "from my_notes, my_trips") == [("keep me", 60)]
    assert town.ask(db, "select run_id from rpt_run order by all") == [(1,), (2,), (3,)]
    with closing(transit_dw.connect(db)) as connection:
        assert read_version(connection) == find_current_version()
        assert audit_run(connection, 1) == audit_run(connection, 2) == []
