"""Read a technology's history: the study's own file, or the bundled one."""

from importlib.resources import files
from pathlib import Path

import polars as pl

from transit_dw.errors import InputError
from transit_dw.sources.files import SourceFile, open_source
from transit_dw.sources.ledger import Ledger
from transit_dw.sources.table import read_table
from transit_dw.sources.values import PLACEHOLDERS, parse_numbers
from transit_dw.study.network import Network

_BUNDLED = {"battery": "battery_history.csv", "hydrogen": "fuel_cell_history.csv"}
_VALUES = ("cost", "efficiency")
_YEARS = (1800, 2300)
_MAX_YEARLY_FACTOR = 5


def read_history(technology: str, path: Path | None, settings: Network) -> pl.DataFrame:
    """Columns year, cost and efficiency, in order of year; either value may be null.

    A history is short and every row moves the forecast, so a faulty row is refused, not left out.
    """
    if path is None:
        return pl.read_csv((files("transit_dw.data") / _BUNDLED[technology]).read_bytes())

    table = f"{technology}_history"
    ledger = Ledger()
    rows = read_table(_open(path, table, settings), ledger, settings, ["year", *_VALUES], (), table)
    for issue in ledger.issues.filter(action="left_out").head(1).iter_rows(named=True):
        raise InputError(f"{issue['source_file']}, line {issue['line']}: {issue['detail']}")
    if rows.is_empty():
        raise InputError(f"{path} has no rows. Give one for each year, under the headings.")

    rows = rows.with_columns(
        pl.when(~pl.col(name).str.to_lowercase().is_in(PLACEHOLDERS)).then(name).alias(name)
        for name in _VALUES
    )
    rows = rows.with_columns(
        _parse_years(rows), *(_parse_values(rows, name, settings) for name in _VALUES)
    ).sort("year", "line")
    _refuse(rows, ~pl.col("year").is_first_distinct(), "the year {year} is listed twice. Keep one")
    for name in _VALUES:
        _refuse_jumps(rows, name)
    return rows.select("year", *_VALUES)


def _open(path: Path, table: str, settings: Network) -> SourceFile:
    found = open_source(path, settings.max_input_mb).files
    if path.is_dir() or len(found) != 1:
        raise InputError(
            f"{path} is not a single table. Set forecast.{table} to a CSV, xlsx or Parquet file."
        )
    return found[0]


def _parse_years(rows: pl.DataFrame) -> pl.Series:
    # No year is small enough for "2,020" or "2.020" to be a decimal.
    digits = rows["year"].str.normalize("NFKC").str.replace(r"^'?(\d)[ ,.'](\d{3})\b", "${1}${2}")
    years = digits.str.extract(r"^'?(\d{4})(?:[.,]0+)?$").cast(pl.Int64, strict=False)
    _refuse(
        rows,
        ~years.is_between(*_YEARS).fill_null(False),
        "{year!r} is not a year. Write it with four digits, or delete the row",
    )
    return years


def _parse_values(rows: pl.DataFrame, name: str, settings: Network) -> pl.Series:
    numbers = parse_numbers(rows, name, settings.decimal_mark, unit="%")
    _refuse(
        rows,
        rows[name].is_not_null() & ~(numbers > 0).fill_null(False),
        f"{name} {{{name}!r}} is not a number above 0. Correct it, or leave the cell empty",
    )
    return numbers


def _refuse_jumps(rows: pl.DataFrame, name: str) -> None:
    """Catch a change of unit, such as 0.55 followed by 57%."""
    known = rows.drop_nulls(name).with_columns(before=pl.col(name).shift())
    yearly_rate = pl.col(name).log().diff().abs() / pl.col("year").diff().clip(upper_bound=2)
    _refuse(
        known,
        yearly_rate.exp() > _MAX_YEARLY_FACTOR,
        f"{name} jumps from {{before:g}} to {{{name}:g}}. Give every year in the same unit",
    )


def _refuse(rows: pl.DataFrame, is_faulty: pl.Expr | pl.Series, template: str) -> None:
    for row in rows.filter(is_faulty).head(1).iter_rows(named=True):
        cause = template.format_map({name: "" if v is None else v for name, v in row.items()})
        raise InputError(f"{row['source_file']}, line {row['line']}: {cause}.")
