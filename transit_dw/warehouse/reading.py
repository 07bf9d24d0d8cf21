"""Opening the published warehouse, which only ever happens read-only."""

import os
import re
from pathlib import Path

import duckdb

from transit_dw.errors import InputError, WarehouseBusyError
from transit_dw.paths import expand_home
from transit_dw.warehouse.database import CATALOG, open_engine
from transit_dw.warehouse.migrations import find_current_version, read_version
from transit_dw.warehouse.sqltext import quote_text


def connect(db: str | os.PathLike[str]) -> duckdb.DuckDBPyConnection:
    """A read-only view of the warehouse as it is now; later publishing does not change it."""
    path = expand_home(db).resolve()
    require_warehouse(path)
    connection = open_engine()
    try:
        _attach(connection, path)
        _check_version(read_version(connection), path)
    except BaseException:
        connection.close()
        raise
    return connection


def require_warehouse(path: Path) -> None:
    if not has_content(path):
        raise InputError(
            f"There is no warehouse at {path}. "
            "Make one with `transit-dw run`, or name it with --db."
        )


def has_content(path: Path) -> bool:
    if os.name != "nt" and re.search(r"[\\?]", str(path)):
        raise InputError(f"DuckDB cannot use a path with a backslash or a question mark: {path}")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a file. Give --db a name such as transit.duckdb.")
    return path.exists() and path.stat().st_size > 0


def _attach(connection: duckdb.DuckDBPyConnection, path: Path) -> None:
    try:
        connection.execute(f"attach {quote_text(str(path))} as {CATALOG} (type duckdb, read_only)")
    except duckdb.Error as error:
        raise explain_failure_to_open(error, path) from None
    connection.execute(f"use {CATALOG}")


def explain_failure_to_open(error: duckdb.Error, path: Path) -> InputError | WarehouseBusyError:
    if isinstance(error, duckdb.ResourceInUseException):
        holder = "this process"
    elif re.search("Could not set lock|used by another process", str(error)):
        match = re.search(r"(?:held|open) in\s+(.*?\(PID \d+\))", str(error))
        holder = match[1] if match else "another program"
    else:
        return InputError(
            f"{path} cannot be opened as a transit-dw warehouse, and is left as it was. "
            f"Name another file with --db. ({error})"
        )
    return WarehouseBusyError(
        f"{path} is open for writing in {holder}. Close it there, or open it read-only "
        "(duckdb -readonly), and try again."
    )


def _check_version(version: int | None, path: Path) -> None:
    if version is None:
        raise InputError(
            f"{path} is a DuckDB database but not a transit-dw warehouse, and is left as it was. "
            "Name another file with --db."
        )
    if version > find_current_version():
        raise InputError(
            f"{path} has format {version}, newer than the {find_current_version()} that this "
            "transit-dw knows, and is left as it was. Upgrade transit-dw."
        )
