"""The one reader of tables, for every source: CSV, xlsx or Parquet to text columns."""

import hashlib
from collections.abc import Sequence

import polars as pl

from transit_dw.sources.binary import parse_parquet, parse_sheet
from transit_dw.sources.delimited import Parsed, parse_delimited
from transit_dw.sources.files import SourceFile
from transit_dw.sources.header import Columns
from transit_dw.sources.ledger import ISSUES, FileRead, Ledger
from transit_dw.sources.text import decode, fold
from transit_dw.study.network import Network


def read_table(
    file: SourceFile,
    ledger: Ledger,
    settings: Network,
    required: Sequence[str],
    optional: Sequence[str] = (),
    table: str | None = None,
    name_unread: bool = False,
) -> pl.DataFrame:
    """Read the named columns as trimmed text, null where empty, with `source_file` and `line`.

    `table` is the key under network.columns, where that is not the file's own name.
    With `name_unread`, the user is told of other headings, which may be optional columns' own.
    """
    stem = fold(table) if table else file.stem
    key = next((key for key in settings.columns if fold(key) == stem), None)
    columns = Columns(
        file.label,
        key or table or file.title,
        required,
        optional,
        settings.columns[key] if key else {},
    )
    data = file.read()
    sha256, size_bytes = hashlib.sha256(data).hexdigest(), len(data)
    parsed, encoding = _parse(data, file, columns, ledger, settings)
    del data

    faults = pl.DataFrame(parsed.faults, schema=list(ISSUES.items())[1:], orient="row")
    ledger.add(faults.with_columns(source_file=pl.lit(file.label)))
    rows_read = parsed.rows.height + faults.filter(action="left_out").height
    ledger.files[file.label] = FileRead(sha256, size_bytes, encoding, rows_read)
    if name_unread and (advice := columns.describe_unread(parsed.header)):
        ledger.assume("columns", advice)

    present = [name for name in columns.names if name in parsed.rows.columns]
    rows = parsed.rows.with_columns(pl.col(present).str.strip_chars())
    rows = rows.with_columns(
        *(pl.when(pl.col(name) != "").then(name) for name in present),
        *(pl.lit(None, pl.String).alias(name) for name in columns.names if name not in present),
        source_file=pl.lit(file.label),
    ).select(*columns.names, "source_file", "line")
    if not present:
        return ledger.keep(rows, pl.lit(False))
    headings = [heading.strip() for heading in parsed.header]
    is_empty = pl.all_horizontal(pl.col(present).is_null())
    is_header = pl.all_horizontal(pl.col(present).is_in(headings).fill_null(False))
    return ledger.keep(rows, ~(is_empty | is_header))


def _parse(
    data: bytes, file: SourceFile, columns: Columns, ledger: Ledger, settings: Network
) -> tuple[Parsed, str | None]:
    # By content as well as by name, since a file is often saved under another format's ending.
    if file.suffix == ".parquet" or data.startswith(b"PAR1"):
        return parse_parquet(data, file, columns), None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return parse_sheet(data, file, columns), None
    decoded = decode(data, file.label, settings.encoding)
    if decoded.guessed:
        detail = (
            f"{file.label} is not UTF-8 and was read as {decoded.encoding}. "
            "If its letters look wrong, set network.encoding."
        )
        ledger.note(file.label, "code_page", "assumed", detail)
        ledger.assume("encoding", detail)
    if decoded.double_encoded:
        detail = "The text had been encoded twice; its letters were restored."
        ledger.note(file.label, "double_encoding", "repaired", detail)
    return parse_delimited(decoded.utf8, columns), decoded.encoding
