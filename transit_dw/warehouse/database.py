"""A warehouse open for writing: tables in, SQL models built, checks run."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from transit_dw.errors import InputError, TransitError, is_interrupted_query
from transit_dw.warehouse.models import (
    INTERNAL_SCHEMA,
    PUBLIC_SCHEMA,
    Project,
    SqlFile,
    read_project,
    schema_of,
)
from transit_dw.warehouse.sqltext import quote_name, quote_text

if TYPE_CHECKING:
    import polars as pl

Parameters = Sequence[Any] | Mapping[str, Any]
CATALOG = "warehouse"
_LASTING_TABLES = ("dim_assumption", "fct_attempt", "fct_attempt_stage")
_MODEL, _LASTING = "model", "lasting"
_SHOWN_ROWS = 3


class CheckFailedError(TransitError):
    """A SQL check returned rows, so nothing is published."""


def open_engine() -> duckdb.DuckDBPyConnection:
    """A fresh in-memory engine, which shares no cached file with any other connection."""
    connection = duckdb.connect(":memory:", config={"autoinstall_known_extensions": False})
    connection.execute("set enable_progress_bar = false")
    return connection


@contextmanager
def restore_interrupts() -> Iterator[None]:
    """DuckDB turns Ctrl-C during a query into a RuntimeError. This turns it back."""
    try:
        yield
    except RuntimeError as error:
        if is_interrupted_query(error):
            raise KeyboardInterrupt from None
        raise


def attach_for_writing(connection: duckdb.DuckDBPyConnection, path: Path, name: str) -> None:
    # The oldest storage format, so that the DuckDB inside users' BI tools opens the file.
    connection.execute(f"attach {quote_text(str(path))} as {name} (storage_version 'v1.0.0')")


class Database:
    """Changes only relations that `meta_relation` lists as ours; all others are the user's."""

    def __init__(self, path: Path, project: Project | None = None) -> None:
        self.path = path
        self.project = project or read_project()
        self._changed: set[str] = set()
        self.connection = open_engine()
        self.execute(f"set temp_directory = {quote_text(f'{path}.tmp')}")
        attach_for_writing(self.connection, path, CATALOG)
        self.execute(f"create schema if not exists {CATALOG}.{INTERNAL_SCHEMA}")
        self.execute(f"use {CATALOG}")
        self.execute(f"set search_path = '{INTERNAL_SCHEMA},{PUBLIC_SCHEMA}'")
        # The owner is the stage that wrote the table, or _MODEL, or _LASTING.
        self.execute(
            "create table if not exists meta_relation (name varchar, kind varchar, owner varchar)"
        )

    def close(self) -> None:
        self.connection.close()

    def execute(self, sql: str, params: Parameters = ()) -> None:
        self.connection.execute(sql, params)

    def fetch(self, sql: str, params: Parameters = ()) -> list[tuple[Any, ...]]:
        return self.connection.execute(sql, params).fetchall()

    def read(self, sql: str, params: Parameters = ()) -> "pl.DataFrame":
        frame: pl.DataFrame = self.connection.sql(sql, params=params or None).pl()
        return frame

    def recall(self, key: str) -> str | None:
        rows = self.fetch("select value from meta_warehouse where key = ?", [key])
        return str(rows[0][0]) if rows else None

    def remember(self, key: str, value: str) -> None:
        self.execute("delete from meta_warehouse where key = ?", [key])
        self.execute("insert into meta_warehouse values (?, ?)", [key, value])

    def list_relations(self) -> set[str]:
        return {name for (name,) in self.fetch("select name from meta_relation")}

    def forget_missing(self) -> bool:
        """Give up our claim to relations that a user dropped. Returns whether there were any."""
        return bool(
            self.fetch(
                "delete from meta_relation where name not in (select table_name from "
                f"information_schema.tables where table_catalog = '{CATALOG}') returning name"
            )
        )

    def list_stage_tables(self) -> dict[str, str]:
        """The stage that wrote each table."""
        query = "select name, owner from meta_relation where owner not in (?, ?)"
        return dict(self.fetch(query, [_MODEL, _LASTING]))

    def list_run_tables(self) -> list[str]:
        names = self._list_owned(_LASTING)
        return [name for name in names if "run_id" in self._list_columns(_qualify(name))]

    def write(self, name: str, frame: "pl.DataFrame", stage: str) -> None:
        """Replace a table, which then belongs to `stage`."""
        self._claim(name, "table", stage)
        if name in self.project.tables:
            self._create_declared(self.project.tables[name])
            self.append(name, frame)
        else:
            self._execute_on(frame, f"create table {_qualify(name)} as from incoming_frame")
            self._changed.add(name)

    def append(self, name: str, frame: "pl.DataFrame") -> None:
        self._execute_on(frame, f"insert into {_qualify(name)} by name from incoming_frame")
        self._changed.add(name)

    def insert(self, name: str, row: Mapping[str, Any]) -> None:
        columns = ", ".join(map(quote_name, row))
        marks = ", ".join("?" * len(row))
        self.execute(f"insert into {_qualify(name)} ({columns}) values ({marks})", [*row.values()])

    def delete_runs(self, run_ids: Sequence[int]) -> None:
        for name in self.list_run_tables():
            self.execute(
                f"delete from {_qualify(name)} where run_id in (select unnest(?))", [list(run_ids)]
            )
            self._changed.add(name)

    def ensure_lasting_tables(self) -> None:
        """Create the tables that no stage replaces, and add columns declared since."""
        present = self.list_relations()
        for table in self.project.tables.values():
            if not (table.is_run_table or table.name in _LASTING_TABLES):
                continue
            if table.name in present:
                self._add_new_columns(table)
            else:
                self._claim(table.name, "table", _LASTING)
                self._create_declared(table)

    def drop(self, names: Iterable[str]) -> None:
        """Drop relations of ours, and every model derived from them."""
        names = set(names)
        if names:
            derived = {model.name for model in self.project.list_downstream(names)}
            for name in (names | derived) & self.list_relations():
                self._drop_one(name)

    def drop_models(self) -> None:
        """Drop all that SQL derived, for `build` to derive again with today's SQL."""
        for name in self._list_owned(_MODEL):
            self._drop_one(name)

    def build(self) -> None:
        """Build the models that are missing or out of date, then run the checks on them."""
        stale = {model.name for model in self.project.list_downstream(self._changed)}
        present = self.list_relations()
        for model in self.project.ordered_models:
            is_current = model.name in present and (model.is_view or model.name not in stale)
            if model.inputs <= present and not is_current:
                self._create_model(model)
                present.add(model.name)
        changed, self._changed = self._changed | stale, set()
        for check in self.project.checks.values():
            if check.inputs & changed and check.inputs <= present:
                self._run_check(check)

    def _list_owned(self, owner: str) -> list[str]:
        query = "select name from meta_relation where owner = ? order by name"
        return [name for (name,) in self.fetch(query, [owner])]

    def _create_model(self, model: SqlFile) -> None:
        kind = "view" if model.is_view else "table"
        self._claim(model.name, kind, _MODEL)
        try:
            self.execute(f"create {kind} {_qualify(model.name)} as\n{model.sql}")
        except duckdb.Error as error:
            error.add_note(f"While building {model.name}.sql")
            raise
        self._comment(model, kind)
        self._changed.add(model.name)

    def _run_check(self, check: SqlFile) -> None:
        result = self.connection.execute(check.sql)
        columns = [column[0] for column in result.description]
        # Read to the end: an unfinished result blocks the connection's next query.
        if rows := result.fetchall()[:_SHOWN_ROWS]:
            examples = "\n".join(
                "  " + ", ".join(f"{n}={value}" for n, value in zip(columns, row, strict=True))
                for row in rows
            )
            raise CheckFailedError(
                f"The check {check.name} failed, so nothing was published. "
                f"{check.description}\n{examples}"
            )

    def _create_declared(self, table: SqlFile) -> None:
        self.execute(f"create table {_qualify(table.name)} {_column_list(table)}")
        self._comment(table, "table")

    def _add_new_columns(self, table: SqlFile) -> None:
        self.execute(f"create or replace temp table declared {_column_list(table)}")
        existing = self._list_columns(_qualify(table.name))
        for column, kind in self._list_columns("temp.declared").items():
            if column not in existing:
                self.execute(f"alter table {_qualify(table.name)} add {quote_name(column)} {kind}")
        self._comment(table, "table")

    def _list_columns(self, relation: str) -> dict[str, str]:
        return {row[0]: row[1] for row in self.fetch(f"describe {relation}")}

    def _comment(self, file: SqlFile, kind: str) -> None:
        if schema_of(file.name) != PUBLIC_SCHEMA:
            return
        relation = _qualify(file.name)
        statements = [f"comment on {kind} {relation} is {quote_text(file.description)}"]
        statements += [
            f"comment on column {relation}.{quote_name(column)} is {quote_text(meaning)}"
            for column in self._list_columns(relation)
            if (meaning := file.column_meanings.get(column))
        ]
        self.execute(f"begin; {'; '.join(statements)}; commit")

    def _claim(self, name: str, kind: str, owner: str) -> None:
        """Make room for a relation of ours, but never by dropping one of the user's."""
        self._drop_one(name)
        if self.fetch(
            "select 1 from information_schema.tables "
            "where table_catalog = ? and table_schema = ? and lower(table_name) = ?",
            [CATALOG, schema_of(name), name],
        ):
            raise InputError(
                f"The warehouse has a table or view of yours named {name}, a name that "
                "transit-dw needs. Rename yours and run again."
            )
        self.execute("insert into meta_relation values (?, ?, ?)", [name, kind, owner])

    def _drop_one(self, name: str) -> None:
        for (kind,) in self.fetch(
            "delete from meta_relation where name = ? returning kind", [name]
        ):
            self.execute(f"drop {kind} if exists {_qualify(name)}")

    def _execute_on(self, frame: "pl.DataFrame", sql: str) -> None:
        self.connection.register("incoming_frame", frame.to_arrow())
        try:
            self.execute(sql)
        finally:
            self.connection.unregister("incoming_frame")


def _qualify(name: str) -> str:
    return f"{CATALOG}.{schema_of(name)}.{quote_name(name)}"


def _column_list(table: SqlFile) -> str:
    """The part of a CREATE TABLE from its opening bracket on."""
    lines = [line for line in table.sql.splitlines() if not line.startswith("--")]
    statement = "\n".join(lines)
    return statement[statement.index("(") :]
