"""The manual's examples: each command parses, each study loads and each query finds rows."""

import re
import shlex
from contextlib import closing

import pytest
from typer.main import get_command

import transit_dw
from tests.docs.reference import DOCS
from transit_dw.cli import app
from transit_dw.study import load_study

PAGES = {path.name: path.read_text("utf-8") for path in sorted(DOCS.glob("*.md"))}
PAGES["README.md"] = (DOCS.parent / "README.md").read_text("utf-8")
del PAGES["replanning.md"]  # tests/plan/test_replanning.py executes it


def list_examples(pattern):
    return [
        pytest.param(text, id=f"{name}:{number}")
        for name, page in PAGES.items()
        for number, text in enumerate(re.findall(pattern, page), start=1)
    ]


def test_each_command_parses():
    # A line with [brackets] is a synopsis.
    lines = re.findall(r"(?m)^(?:    )?transit-dw (?!.* \[)(.*)", "\n".join(PAGES.values()))
    assert len(lines) > 30
    commands = get_command(app).commands
    for line in lines:
        name, *arguments = shlex.split(line, comments=True)
        commands[name].make_context(name, arguments)


@pytest.mark.parametrize("text", list_examples(r"(?s)```toml\n(.*?)```"))
def test_each_study_loads_and_changes_something(text, tmp_path):
    (tmp_path / "example.toml").write_text(text, "utf-8")
    assert load_study(tmp_path / "example.toml") != load_study()


@pytest.mark.parametrize("query", list_examples(r"(?s)```sql\n(.*?)```"))
def test_each_query_finds_rows(query, small_warehouse):
    with closing(transit_dw.connect(small_warehouse)) as connection:
        rows = connection.execute(query).fetchall()
    if "dim_sweep_point" not in query:  # This warehouse has no sweep.
        assert rows and (rows[0][-1] is not None or "peak_blocks" in query)  # nor any block


def test_the_views_that_the_queries_page_lists_hold_runs(small_warehouse):
    with closing(transit_dw.connect(small_warehouse)) as connection:
        for view in set(re.findall(r"`(rpt_\w+)`", PAGES["queries.md"])):
            assert "run_id" in connection.sql(f"from {view}").columns
