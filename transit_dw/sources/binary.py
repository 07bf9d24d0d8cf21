"""Workbooks and Parquet files to rows of text, as a CSV of them would read."""

import dataclasses
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager

import fastexcel
import polars as pl

from transit_dw.errors import InputError
from transit_dw.sources.delimited import Parsed
from transit_dw.sources.files import SourceFile, list_zip
from transit_dw.sources.header import MAX_TITLE_ROWS, Columns

_BYTES_PER_CELL = 32  # in memory, where an empty cell inside the used range costs as much
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,9})(\d{1,12})"[^>]*(?<!/)>')


def list_sheets(file: SourceFile) -> list[SourceFile]:
    """Each sheet of a workbook, as a file of its own."""
    names = _open_workbook(file.read(), file).sheet_names
    return [dataclasses.replace(file, sheet=name) for name in names]


def parse_sheet(data: bytes, file: SourceFile, columns: Columns) -> Parsed:
    """Read the file's own sheet, or else the one with the best header. A line is a row number."""
    workbook = _open_workbook(data, file)
    candidates = []
    for name in [file.sheet] if file.sheet else workbook.sheet_names:
        with _explain_failure(file, "an xlsx workbook"):
            sheet = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            cells = sheet.to_polars()
        top = [[cell or "" for cell in row] for row in cells.head(MAX_TITLE_ROWS).iter_rows()]
        if any(map(any, top)):
            header = max(top, key=lambda row: (columns.count_matches(row), any(row)))
            candidates.append((name, cells, header, top.index(header) + 1))
    if not candidates:
        raise InputError(f"{file.label} is empty. Export it again.")
    _, cells, header, header_line = max(candidates, key=lambda c: columns.count_matches(c[2]))
    positions = columns.locate(header, header_line)
    alike = [name for name, _, other, _ in candidates if other == header]
    if len(alike) > 1:
        raise InputError(
            f"{file.label}: the sheets {', '.join(alike)} have the same columns. "
            f"Put the rows on one sheet, or name the right sheet {columns.table!r}."
        )
    rows = cells.select(
        *(pl.nth(i).str.normalize("NFC").alias(name) for name, i in positions.items()),
        line=pl.int_range(1, pl.len() + 1),
    )
    return Parsed(rows.slice(header_line), [], header)


def parse_parquet(data: bytes, file: SourceFile, columns: Columns) -> Parsed:
    """Read a Parquet file. Lines count as in a CSV of it: the first row is line 2."""
    import pyarrow.parquet as pq

    with _explain_failure(file, "a Parquet file"):
        parquet = pq.ParquetFile(io.BytesIO(data))
        header, metadata = parquet.schema_arrow.names, parquet.metadata
        positions = columns.locate(header, 1)
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        sizes = (max(g.total_byte_size, 8 * g.num_rows * len(positions)) for g in groups)
        file.limit.charge(file.name, max(len(data), sum(sizes)))
        table = parquet.read([header[i] for i in positions.values()], use_threads=False)
        table.validate(full=True)
        frame = pl.DataFrame(table.rename_columns(list(positions)))
        rows = frame.select(
            *(_as_text(pl.col(name), dtype).alias(name) for name, dtype in frame.schema.items()),
            line=pl.int_range(2, pl.len() + 2),
        )
    return Parsed(rows, [], header)


def _as_text(value: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    if dtype == pl.Duration:
        seconds = value.dt.total_seconds()
        parts = [(part % 60).cast(pl.String).str.zfill(2) for part in (seconds // 60, seconds)]
        return pl.concat_str(seconds // 3600, *parts, separator=":")
    if dtype.is_float():
        return value.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if dtype == pl.List:
        return value.cast(pl.List(pl.String)).list.join(";")
    return value.cast(pl.String).str.normalize("NFC")


def _open_workbook(data: bytes, file: SourceFile) -> fastexcel.ExcelReader:
    if not data.startswith(b"PK"):
        raise InputError(
            f"{file.name} is not an xlsx workbook, or has a password. Save it as xlsx or CSV."
        )
    for part in list_zip(dataclasses.replace(file, load=lambda: data)):
        file.limit.charge(part.name, part.size_bytes)
        if "/worksheets/" in part.name and part.suffix == ".xml":
            file.limit.charge(part.name, max(part.size_bytes, _measure_range(part.read())))
    with _explain_failure(file, "an xlsx workbook"):
        return fastexcel.read_excel(data)


def _measure_range(sheet_xml: bytes) -> int:
    """The memory that a sheet will take: one stray cell far away makes it enormous."""
    letters, rows = {b"A"}, 1
    for cell in _FILLED_CELL.finditer(sheet_xml):
        letters.add(cell[1])
        rows = max(rows, int(cell[2]))
    last = max(letters, key=lambda column: (len(column), column))
    width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
    return int(rows * width * _BYTES_PER_CELL)


@contextmanager
def _explain_failure(file: SourceFile, kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # A panic in a parser written in Rust arrives as a BaseException.
    except BaseException as error:
        cause = str(error).partition("\n")[0][:200]
        raise InputError(
            f"{file.label} cannot be read as {kind} ({cause}). Save it again."
        ) from error
