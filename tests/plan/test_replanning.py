"""docs/replanning.md, executed as it is written."""

import re
import shlex
import tomllib
from contextlib import closing
from pathlib import Path

import transit_dw
from tests.cli.invoke import invoke
from transit_dw.study import load_study

ROOT = Path(__file__).parents[2]


def test_the_walk_through_plans_again_from_the_fleet_that_it_lists(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "replanning.md").read_text("utf-8")
    for name, text in re.findall(r"`(\w+\.toml)`:\n\n```toml\n(.*?)```", page, re.DOTALL):
        Path(name).write_text(text, "utf-8")
    script = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL))
    commands = re.split(r"^transit-dw ", script, flags=re.MULTILINE)[1:]
    results = [invoke(*shlex.split(command)) for command in commands]
    assert [result.status for result in results] == [0] * 5
    assert "diesel.price_usd_per_l" in results[3].stdout
    assert "fast-18m-210" in results[4].stdout

    owned = tomllib.loads(Path("2028.toml").read_text("utf-8"))["fleet"]["owned"]
    with closing(transit_dw.connect("transit.duckdb")) as connection:
        starts = connection.sql("select start_year from fct_run order by run_id").fetchall()
        initial = connection.sql(
            "select version_id, purchase_year, buses from fct_initial_fleet where run_id = 2"
        ).fetchall()
    assert starts == [(2027,), (2028,)]
    assert set(initial) == {(each["version_id"], each["year"], each["buses"]) for each in owned}


def test_the_benchmarks_study_of_every_option_is_valid():
    assert load_study(ROOT / "benchmarks" / "all_options.toml").infrastructure.grid_lead_years == 2
