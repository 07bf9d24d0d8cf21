import csv
import json
import math
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from decimal import Decimal
from typing import Annotated, Any, Literal

from typer import Argument, Option

from transit_dw.cli import options
from transit_dw.cli.output import make_printable
from transit_dw.errors import InputError

_TABLE_ROWS = 1000


def query(
    sql: Annotated[str, Argument(metavar="SQL", help="A query, or - to read it from stdin.")],
    db: options.Db = options.DEFAULT_DB,
    format: Annotated[
        Literal["table", "csv", "json"], Option("--format", help="json is one array of objects.")
    ] = "table",
) -> None:
    """Run SQL on the warehouse, read-only. Try: "show tables"."""
    import duckdb

    from transit_dw.warehouse.reading import connect

    with closing(connect(db)) as connection, _exit_on_interrupt():
        try:
            result = connection.execute(sys.stdin.read() if sql == "-" else sql)
            if result is None or result.description is None:
                raise InputError("The query is empty.")
            columns = [column[0] for column in result.description]
            rows = result.fetchmany(_TABLE_ROWS + 1) if format == "table" else result.fetchall()
        except duckdb.Error as error:
            raise InputError(str(error)) from None
    if format == "json":
        names = _make_distinct(columns)
        records = [dict(zip(names, map(_to_json, row), strict=True)) for row in rows]
        print(json.dumps(records, default=str))
    elif format == "csv":
        csv.writer(sys.stdout, lineterminator="\n").writerows([columns, *rows])
    else:
        print_table(columns, rows[:_TABLE_ROWS])
        if len(rows) > _TABLE_ROWS:
            print(f"These are the first {_TABLE_ROWS:,} rows; --format csv gives all.")


@contextmanager
def _exit_on_interrupt() -> Iterator[None]:
    """DuckDB may not look at Ctrl-C until a long query ends, and a reader has nothing to save."""
    previous = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def print_table(columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """As wide as its content: a number is never cut short to fit the terminal."""
    from rich.cells import cell_len

    padded = []
    for index, name in enumerate(columns):
        values = [row[index] for row in rows]
        texts = [_format_cell(value) for value in (name, *values)]
        width = max(map(cell_len, texts))
        texts.insert(1, "-" * width)
        is_numeric = any(isinstance(value, int | float | Decimal) for value in values)
        gaps = ((text, " " * (width - cell_len(text))) for text in texts)
        padded.append([gap + text if is_numeric else text + gap for text, gap in gaps])
    for line in zip(*padded, strict=True):
        print("  ".join(line).rstrip())


def _format_cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
    return "" if value is None else " ".join(make_printable(str(value)).split("\n"))


def _make_distinct(columns: list[str]) -> list[str]:
    """An object cannot hold a key twice, so a repeated name gets a number."""
    names: list[str] = []
    for column in columns:
        name, number = column, 0
        while name in names or (number and name in columns):
            number += 1
            name = f"{column}_{number}"
        names.append(name)
    return names


def _to_json(value: Any) -> Any:
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [_to_json(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _to_json(item) for key, item in value.items()}
    return value
