"""The reference pages and the warehouse's comments match the code."""

from contextlib import closing

import pytest
from typer.main import get_command

import transit_dw
from tests.docs.reference import DOCS, list_public, render_pages
from transit_dw.cli import app
from transit_dw.warehouse.models import PUBLIC_SCHEMA, read_project, schema_of


def test_the_generated_pages_are_current():
    stale = [path.name for path, text in render_pages().items() if path.read_text("utf-8") != text]
    assert not stale, "run `make docs`"


def test_every_public_relation_is_built_with_each_column_explained(small_warehouse):
    with closing(transit_dw.connect(small_warehouse)) as connection:
        rows = connection.execute(
            "select table_name, column_name, comment from duckdb_columns() "
            "where database_name = current_database() and schema_name = 'main'"
        ).fetchall()
    built = {(table, column): comment for table, column, comment in rows}
    assert built == {
        (name, column): meaning
        for name, file in list_public().items()
        for column, meaning in file.column_meanings.items()
    }


def test_views_read_public_relations_only():
    views = (model for model in read_project().models.values() if model.is_view)
    assert {schema_of(name) for view in views for name in view.inputs} == {PUBLIC_SCHEMA}


def test_every_check_has_its_inputs_in_a_whole_warehouse(small_warehouse):
    """A check waits for its inputs, so one with a misspelt input would never run."""
    with closing(transit_dw.connect(small_warehouse)) as connection:
        present = {
            name for (name,) in connection.sql("select name from internal.meta_relation").fetchall()
        }
    project = read_project()
    for file in (*project.checks.values(), *project.models.values()):
        assert file.inputs and file.inputs <= present, file.name


@pytest.mark.parametrize("name", sorted(get_command(app).commands))
def test_every_option_is_in_the_manual(name):
    manual = (DOCS / "commands.md").read_text("utf-8")
    options = [text for each in get_command(app).commands[name].params for text in each.opts]
    assert f"transit-dw {name}" in manual
    assert not [text for text in options if text.startswith("--") and text not in manual]
