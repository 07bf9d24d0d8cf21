"""What becomes of a cell that cannot be read: its row is left out, or the cell is emptied."""

import polars as pl

from transit_dw.errors import InputError
from transit_dw.sources.ledger import Ledger
from transit_dw.sources.values import PLACEHOLDERS


def describe_cell(column: str, expected: str) -> pl.Expr:
    """Such as `start_time 'noon' is not a time`, or `start_time is empty`."""
    shown = pl.col(column).str.head(40)
    unreadable = pl.concat_str(pl.lit(f"{column} '"), shown, pl.lit(f"' is not {expected}."))
    return unreadable.fill_null(f"{column} is empty.")


def empty_placeholders(rows: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """Read `n/a` and the like as empty."""
    return rows.with_columns(
        pl.when(~pl.col(name).str.to_lowercase().is_in(PLACEHOLDERS)).then(name) for name in columns
    )


def require_cells(rows: pl.DataFrame, ledger: Ledger, *columns: str) -> pl.DataFrame:
    for column in columns:
        rows = ledger.leave_out(rows, pl.col(column).is_null(), "empty_cell", f"{column} is empty.")
    return rows


def require_value(
    rows: pl.DataFrame, ledger: Ledger, column: str, value: str, expected: str
) -> pl.DataFrame:
    """Leave out the rows where the text of `column` gave no `value`."""
    detail = describe_cell(column, expected)
    return ledger.leave_out(rows, pl.col(value).is_null(), f"unreadable_{column}", detail)


def refuse_unreadable(rows: pl.DataFrame, column: str, value: str, expected: str) -> None:
    """Stop at any text that gave no `value`, in a table where one row can weigh much."""
    unreadable = rows.filter(pl.col(column).is_not_null(), pl.col(value).is_null())
    if unreadable.height:
        detail = describe_cell(column, expected)
        source_file, line, cause = unreadable.select("source_file", "line", detail).row(0)
        more = f", and {unreadable.height - 1:,} more like it" if unreadable.height > 1 else ""
        raise InputError(f"{source_file}, line {line}: {cause} Correct or empty it{more}.")


def report_unreadable(
    rows: pl.DataFrame, ledger: Ledger, column: str, value: str, expected: str, max_share: float
) -> None:
    """Record where an optional column's text gave no `value`, and stop if that is common."""
    unreadable = rows.filter(pl.col(column).is_not_null(), pl.col(value).is_null())
    if unreadable.height > max(1, max_share * rows[column].count()):
        refuse_unreadable(rows, column, value, expected)
    detail = describe_cell(column, expected) + " It was taken as empty."
    ledger.record(unreadable, f"unreadable_{column}", "repaired", detail)


def describe_losses(issues: pl.DataFrame) -> str:
    """The commonest reasons for which rows were left out, each with its first line."""
    reasons = (
        issues.filter(action="left_out")
        .sort("source_file", "line", "rule")
        .group_by("source_file", "rule", maintain_order=True)
        .agg(pl.col("line", "detail").first(), rows=pl.len())
        .sort("rows", descending=True, maintain_order=True)
    )
    return "".join(
        f"\n  {file}{f', line {line}' if line else ''}: {detail}"
        + (f" ({rows - 1:,} more like it)" if rows > 1 else "")
        for file, _, line, detail, rows in reasons.head(5).rows()
    )


def limit_losses(label: str, kept: int, ledger: Ledger, max_share: float) -> None:
    """Stop if too many of a file's rows were left out. One may be, such as a row of totals."""
    lost = ledger.count_left_out(label)
    if lost > max(1, max_share * (lost + kept)) or (lost and not kept):
        raise InputError(
            f"{label}: {lost:,} of {lost + kept:,} rows cannot be used. Correct them, or raise "
            f"network.max_lost_trip_share (now {max_share:g}) to go on without them."
            + describe_losses(ledger.issues.filter(source_file=label))
        )
