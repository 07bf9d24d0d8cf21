"""What the reports share: rows by name, amounts in words, and tables of plain text."""

from collections.abc import Iterable, Sequence
from typing import Any

import duckdb
from rich import box
from rich.table import Table
from rich.text import Text

Row = dict[str, Any]

WITHIN_GAPS = "* Within the gaps, so even its sign is unproven."
_SCALES = ((1e9, " billion"), (1e6, " million"))


def fetch_rows(connection: duckdb.DuckDBPyConnection, sql: str, *params: object) -> list[Row]:
    result = connection.execute(sql, params)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def format_amount(amount: float, unit: str) -> str:
    """Four significant digits, as in `13.16 billion USD`."""
    for scale, word in _SCALES:
        if abs(amount) >= scale:
            decimals = max(4 - len(str(int(abs(amount) / scale))), 0)
            return f"{amount / scale:,.{decimals}f}{word} {unit}"
    return f"{round(amount):,} {unit}"


def format_range(low: object, high: object) -> str:
    return f"{low}" if low == high else f"{low} to {high}"


def format_millions(amount: float | None, sign: str = "") -> str:
    return "" if amount is None else f"{amount / 1e6:{sign}z,.1f}"


def format_share(share: float | None, sign: str = "") -> str:
    return "" if share is None else f"{share:{sign}z.2%}"


def to_text(words: str, style: str = "") -> Text:
    """Names come from users' files, so neither markup nor control codes may act in them."""
    return Text("".join(c if c.isprintable() else " " for c in words), style=style)


def make_table(headings: Sequence[str], *sections: Iterable[Sequence[str]], text: int = 1) -> Table:
    """The first `text` columns are words; the others are figures, aligned right."""
    table = Table(box=box.HORIZONTALS, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(headings):
        # Folding keeps every digit on a narrow terminal, where the default would cut some off.
        table.add_column(
            to_text(heading), justify="left" if index < text else "right", overflow="fold"
        )
    for rows in sections:
        for row in rows:
            table.add_row(*map(to_text, row))
        table.add_section()
    return table


def make_list(items: Iterable[tuple[str, str]]) -> Table:
    """Topics down the left, a sentence or two beside each."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(no_wrap=True)
    grid.add_column(overflow="fold")
    for topic, detail in items:
        grid.add_row(to_text(topic), to_text(detail))
    return grid


def make_heading(words: str) -> Text:
    return Text("\n") + to_text(words, "bold")
