"""The format version that a warehouse records, and the steps from each version to the next."""

import duckdb

MIGRATIONS: tuple[str, ...] = ()
"""SQL scripts: the first takes version 1 to 2, and so on. Append only.

Network tables and views are rebuilt when their code changes, and new run tables and columns are
added, so only renaming or reinterpreting what a run stored takes a script.
"""


def find_current_version() -> int:
    return 1 + len(MIGRATIONS)


def read_version(connection: duckdb.DuckDBPyConnection) -> int | None:
    """The version of the database in use, or None if it is no warehouse of ours."""
    try:
        rows = connection.execute(
            "select value::integer from internal.meta_warehouse where key = 'format_version'"
        ).fetchall()
    except (duckdb.CatalogException, duckdb.BinderException, duckdb.ConversionException):
        return None
    return int(rows[0][0]) if rows else None


def migrate(connection: duckdb.DuckDBPyConnection) -> None:
    """Bring a working copy, new or old, to the current version."""
    # No primary key: DuckDB 1.0 cannot open a file with an index that a later one wrote.
    connection.execute("create table if not exists internal.meta_warehouse (key text, value text)")
    version = read_version(connection) or find_current_version()
    for script in MIGRATIONS[version - 1 :]:
        connection.execute(script)
    connection.execute(
        "delete from internal.meta_warehouse where key = 'format_version'; "
        f"insert into internal.meta_warehouse values ('format_version', '{find_current_version()}')"
    )
