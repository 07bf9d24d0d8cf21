"""Re-check a run from its tables, by the SQL in `sql/audit`. It shares no code with the solver."""

from dataclasses import dataclass
from pathlib import Path

import duckdb

from transit_dw.errors import InputError
from transit_dw.warehouse.models import PUBLIC_SCHEMA, SqlFile, find_sql_folder, read_project
from transit_dw.warehouse.sqltext import quote_name

_WITHOUT_PLAN = ("infeasible", "no_plan_found")


@dataclass(frozen=True)
class Finding:
    check: str
    rule: str
    rows: int
    example: str

    def __str__(self) -> str:
        return f"{self.check}: {self.rule} Broken in {self.rows:,} row(s), such as {self.example}"


def list_checks() -> list[SqlFile]:
    return _read_files(find_sql_folder() / "audit")


def audit_run(connection: duckdb.DuckDBPyConnection, run_id: int) -> list[Finding]:
    """What is wrong with the run's plan; nothing if it passes, or if the run has no plan."""
    ((catalog,),) = connection.execute("select current_database()").fetchall()
    # A cursor has temporary objects of its own, which go with it.
    with connection.cursor() as cursor:
        cursor.execute("set enable_progress_bar = false")
        _show_one_run(cursor, catalog, run_id)
        runs = cursor.execute("select status, expected_cost_usd from fct_run").fetchall()
        if not runs:
            raise InputError(f"There is no run {run_id}. The runs are listed in fct_run.")
        if all(status in _WITHOUT_PLAN and cost is None for status, cost in runs):
            return []
        for step in _read_files(find_sql_folder() / "audit" / "steps"):
            cursor.execute(f"create temp table {step.name.partition('_')[2]} as\n{step.sql}")
        return [finding for check in list_checks() if (finding := _run_check(cursor, check))]


def _read_files(folder: Path) -> list[SqlFile]:
    return [SqlFile(path.stem, path.read_text("utf-8")) for path in sorted(folder.glob("*.sql"))]


def _show_one_run(cursor: duckdb.DuckDBPyConnection, catalog: str, run_id: int) -> None:
    """Hide each run table behind a view of the same name, so that no check can mix two runs."""
    present = cursor.execute(
        "select table_name from duckdb_tables() where database_name = ? and schema_name = ?",
        [catalog, PUBLIC_SCHEMA],
    ).fetchall()
    for name, table in read_project().tables.items():
        if table.is_run_table and (name,) in present:
            cursor.execute(
                f"create temp view {name} as select * exclude (run_id) "
                f"from {quote_name(catalog)}.{PUBLIC_SCHEMA}.{name} where run_id = {run_id:d}"
            )


def _run_check(cursor: duckdb.DuckDBPyConnection, check: SqlFile) -> Finding | None:
    cursor.execute(f"select *, count(*) over () from (\n{check.sql}\n) order by all limit 1")
    names = [column[0] for column in cursor.description]
    for *values, rows in cursor.fetchall():
        example = ", ".join(f"{name}={value}" for name, value in zip(names, values, strict=False))
        return Finding(check.name, check.description, rows, example)
    return None
