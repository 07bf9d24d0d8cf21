import csv
import io
import json
import shutil
import subprocess
import sys

import duckdb
import pytest

from tests.cli.invoke import invoke
from tests.pipeline import town
from transit_dw.study import load_study
from transit_dw.warehouse.writing import lock_warehouse


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.toml").write_text(town.STUDY + '[cases."[bold]x[/red]"]\nbudget.scale = 2')
    town.write_tables(tmp_path / "in")
    return ["in", "--config", "study.toml"]


def test_run_then_audit_then_refresh(inputs):
    case = "[bold]x[/red]"
    result = invoke("run", *inputs, "--case", case, "--gap", "0.01", "--time-limit", "99")
    assert result.status == 0, result.stderr
    assert case in result.stdout and "simulate" in result.stderr and " s] " not in result.stdout
    (run,) = json.loads(invoke("query", "from fct_run", "--format", "json").stdout)
    solver = json.loads(run["study_json"])["solver"]
    assert (run["case_name"], solver["gap"], solver["time_limit_s"]) == (case, 0.01, 99)

    assert invoke("audit").stdout == f"Run 1 ({case}): passed\n"
    with duckdb.connect("transit.duckdb") as user:
        user.execute("update fct_run set expected_cost_usd = expected_cost_usd / 2")
    tampered = invoke("audit")
    assert tampered.status == 1 and "FAILED" in tampered.stdout

    attempt = json.loads(invoke("refresh", "--json").stdout)
    assert (attempt["outcome"], attempt["run_ids"]) == ("unchanged", [1])
    assert invoke("run", "--from-run", "1", "--set", "budget.scale=0").status == 3
    shutil.rmtree("in")
    failed = invoke("refresh", "--json")
    assert failed.status == 2 and json.loads(failed.stdout)["message"] in failed.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "nowhere"], "nowhere"),
        (["run", "--date", "3/6/2024"], "YYYY-MM-DD"),
        (["run", "--set", "[/red]=1"], "unknown key [/red]"),
        (["run", "--gap", "5"], "solver.gap"),
        (["run", "--until", "lunch"], "lunch"),
        (["run", "--db", "plans\\x.duckdb"], "backslash"),
        (["run", "--db", "."], "is not a file"),
        (["run", "--db", "study.toml/x.duckdb"], "Cannot write in"),
        (["run", "--db", "study.toml"], "left as it was"),
        (["run", "in", "--from-run", "1"], "Leave out SOURCE"),
        (["query", "select 1"], "transit-dw run"),
        (["refresh"], "transit-dw run"),
        (["audit"], "transit-dw run"),
        (["init"], "exists already"),
    ],
)
def test_a_mistake_exits_2_with_a_message_and_makes_no_warehouse(inputs, arguments, message):
    result = invoke(*arguments)
    assert (result.status, result.stdout) == (2, "")
    assert message in result.stderr
    assert invoke("query", "select 1").status == 2


def test_a_busy_warehouse_exits_4(inputs, tmp_path):
    with lock_warehouse(tmp_path / "transit.duckdb", 0, print):
        assert invoke("run", *inputs, "--wait", "0").status == 4


def test_init_writes_a_study_that_loads(inputs, tmp_path):
    (tmp_path / "sub").mkdir()
    assert invoke("init", "sub/new.toml", "--extends", "study.toml").status == 0
    assert load_study("sub/new.toml") == load_study("study.toml")


def test_query_formats(small_warehouse):
    sql = (
        "select 1 as a, 2.5 as a, null as b, 'nan'::double as c, date '2025-01-31' as d, "
        "'[red]x,\"y' || chr(27) as e, 13100000000.4::double as f"
    )

    def query(*options):
        return invoke("query", sql, "--db", small_warehouse, *options).stdout

    text = '[red]x,"y\x1b'
    assert json.loads(query("--format", "json")) == [
        {"a": 1, "a_1": 2.5, "b": None, "c": None, "d": "2025-01-31", "e": text, "f": 13100000000.4}
    ]
    assert list(csv.reader(io.StringIO(query("--format", "csv")))) == [
        list("aabcdef"),
        ["1", "2.5", "", "nan", "2025-01-31", text, "13100000000.4"],
    ]
    shown = query().splitlines()[2].split()
    assert shown == ["1", "2.5", "nan", "2025-01-31", r'[red]x,"y\x1b', "13,100,000,000"]


def test_query_takes_a_time_zone_and_no_rows(small_warehouse):
    options = ["--db", small_warehouse, "--format", "json"]
    assert json.loads(invoke("query", "from fct_run where false", *options).stdout) == []
    (row,) = json.loads(invoke("query", "select to_timestamp(86400 * 10) as t", *options).stdout)
    assert row["t"].startswith("1970-01-1")


@pytest.mark.parametrize("sql", ["delete from fct_run", "selec 1", "from fct_nothing", ""])
def test_a_query_that_writes_or_is_wrong_exits_2(small_warehouse, sql):
    result = invoke("query", sql, "--db", small_warehouse)
    assert (result.status, result.stdout) == (2, "")


def test_help_imports_no_heavy_library():
    script = "import sys, transit_dw.cli; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"duckdb", "polars", "numpy", "pydantic", "numba", "dash"} & set(modules)
