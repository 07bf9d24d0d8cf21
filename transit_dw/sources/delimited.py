"""Delimited text to rows, each with its line.

Well-formed lines, found by one regular expression, go to Polars' parser with the dialect stated.
The few others are taken one at a time, so that a fault in one line never swallows the next.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from transit_dw.errors import InputError
from transit_dw.sources.header import MAX_TITLE_ROWS, Columns
from transit_dw.sources.ledger import Action
from transit_dw.sources.text import fold

_DELIMITERS = ",;\t|"
_MAX_COLUMNS = 1000
_MAX_LINES_IN_A_CELL = 50
_MAX_HEADER_CHARACTERS = 100_000
_FREE_TEXT = ("name", "desc", "description", "headsign", "note", "notes", "comment")
_NUMBER = re.compile(r"\s*-?[\d.,]+\s*")
_NUMBER_OR_NOTHING = re.compile(r"[\s\d.,-]*")
_QUOTED = r'"(?:[^"]|"")*"'

Fault = tuple[int, str, Action, str]  # line, rule, action, detail


@dataclass
class Parsed:
    """Text columns and `line`, with what was wrong on the way."""

    rows: pl.DataFrame
    faults: list[Fault]
    header: list[str]


class _Dialect:
    def __init__(self, delimiter: str) -> None:
        self.delimiter = delimiter
        self._code = code = rf"\x{ord(delimiter):02x}"
        self._cell = re.compile(rf' *"((?:[^"]|"")*+)" *(?={code}|\Z)|([^{code}]*)')

    def match_rows(self, least: int, most: int) -> str:
        """A pattern for lines of so many well-formed cells, and any empty ones after."""
        cell = rf'(?:[^"{self._code}]*|{_QUOTED})'
        return rf"^{cell}(?:{self._code}{cell}){{{least - 1},{most - 1}}}{self._code}*$"

    def split(self, text: str) -> tuple[list[str], bool]:
        """The cells, and whether a quote was opened and never closed."""
        cells, unclosed, position = [], False, 0
        while position <= len(text):
            match = self._cell.match(text, position)
            assert match is not None
            if match[2] is None:
                cells.append(match[1].replace('""', '"'))
            else:
                bare = match[2].strip()
                unclosed |= bare.startswith('"') and bare.count('"') % 2 == 1
                cells.append(bare.strip('"') if bare.count('"') == 1 else match[2])
            position = match.end() + 1
        return cells, unclosed

    def unwrap(self, line: str) -> str:
        """Undo a spreadsheet's quoting of a whole row that it had read as one cell."""
        if self.delimiter in line and re.fullmatch(r'"(?:[^"]|"")*+"', line):
            return line[1:-1].replace('""', '"')
        return line


def parse_delimited(utf8: bytes, columns: Columns) -> Parsed:
    lines = pl.read_lines(utf8).to_series() if utf8 else pl.Series([], dtype=pl.String)
    dialect, header_line, header = _find_header(lines, columns)
    positions = columns.locate(header, header_line)
    width = len(header)
    body = lines.to_frame("text").with_row_index("line", offset=1).slice(header_line)
    full = body["text"].str.contains(dialect.match_rows(width, width))
    if full.all():
        rows = _parse_regular(utf8, header_line, dialect, width, positions, body["line"])
        return Parsed(rows, [], header)

    short = ~full & body["text"].str.contains(dialect.match_rows(min(2, width), width))
    mender = _Mender(dialect, header, lines, body.filter(full).head(200)["text"].to_list())
    mended = list(mender.mend(body.filter(~full & ~short)))
    free = ~body["line"].is_in(mender.joined_lines)
    regular = body.filter((full | short) & free)
    text = regular["text"].str.join("\n").cast(pl.Binary).item() + b"\n"
    rows = _parse_regular(text, 0, dialect, width, positions, regular["line"])
    others = pl.DataFrame(
        [[*(cells[i] for i in positions.values()), line] for line, cells in mended],
        schema=rows.schema,
        orient="row",
    )
    faults = mender.faults + _report_short(body.filter(short & free)["line"], width)
    return Parsed(pl.concat([rows, others]).sort("line"), faults, header)


def _find_header(lines: pl.Series, columns: Columns) -> tuple[_Dialect, int, list[str]]:
    dialects = [_Dialect(delimiter) for delimiter in _DELIMITERS]
    candidates = []
    for number, line in enumerate(lines.head(MAX_TITLE_ROWS), 1):
        if not line.strip():
            continue
        candidates += [
            (dialect, number, dialect.split(dialect.unwrap(line[:_MAX_HEADER_CHARACTERS]))[0])
            for dialect in dialects
        ]
        if any(columns.is_header(cells) for _, _, cells in candidates[-len(dialects) :]):
            break
    if not candidates:
        raise InputError(f"{columns.label} is empty. Export it again.")
    best = max(candidates, key=lambda candidate: columns.count_matches(candidate[2]))
    if not columns.count_matches(best[2]):
        best = max(candidates, key=lambda candidate: len(candidate[2]))
    dialect, number, header = best
    while len(header) > _MAX_COLUMNS and not header[-1]:
        header.pop()
    if len(header) > _MAX_COLUMNS:
        raise InputError(
            f"{columns.label}, line {number}: more than {_MAX_COLUMNS:,} columns. "
            "Check that each row is on a line of its own."
        )
    return dialect, number, header


def _parse_regular(
    text: bytes,
    skip_lines: int,
    dialect: _Dialect,
    width: int,
    positions: dict[str, int],
    line_numbers: pl.Series,
) -> pl.DataFrame:
    if line_numbers.is_empty():
        return pl.DataFrame(schema=dict.fromkeys(positions, pl.String) | {"line": pl.Int64})
    scan = pl.scan_csv(
        text,
        has_header=False,
        separator=dialect.delimiter,
        skip_lines=skip_lines,
        schema={str(position): pl.String for position in range(width)},
        truncate_ragged_lines=True,
        missing_columns="insert",
        extra_columns="ignore",
    )
    rows = scan.select(pl.col(str(i)).alias(name) for name, i in positions.items()).collect()
    return rows.hstack([line_numbers.cast(pl.Int64)])


def _report_short(lines: pl.Series, width: int) -> list[Fault]:
    detail = f"Fewer cells than the header's {width}; the last ones were taken as empty."
    if len(lines) > 100:
        return [(lines[0], "short_row", "repaired", f"{detail} So are {len(lines) - 1:,} more.")]
    return [(line, "short_row", "repaired", detail) for line in lines]


class _Mender:
    """Reads the lines that are not well-formed."""

    def __init__(
        self, dialect: _Dialect, header: list[str], lines: pl.Series, sample: list[str]
    ) -> None:
        self._dialect, self._header, self._lines = dialect, header, lines
        self._width = len(header)
        columns = list(zip(*(dialect.split(line)[0] for line in sample), strict=False))
        # What each column of numbers holds: always a number, or a number or nothing.
        self._numeric = {
            position: pattern
            for pattern in (_NUMBER_OR_NOTHING, _NUMBER)
            for position, cells in enumerate(columns[: self._width])
            if any(cells) and sum(map(bool, map(pattern.fullmatch, cells))) >= 0.9 * len(cells)
        }
        self.faults: list[Fault] = []
        self.joined_lines: list[int] = []

    def mend(self, irregular: pl.DataFrame) -> Iterator[tuple[int, list[str]]]:
        for line, text in irregular.select("line", "text").iter_rows():
            if not text.strip() or (self.joined_lines and line <= self.joined_lines[-1]):
                continue
            unwrapped = self._dialect.unwrap(text)
            if unwrapped != text:
                self.faults.append((line, "quoted_row", "repaired", "The whole row was in quotes."))
            cells, unclosed = self._dialect.split(unwrapped)
            if unclosed:
                joined = self._join_lines(line, unwrapped, is_wrapped=unwrapped != text)
                cells = joined or self._drop_quote(line, cells)
            fitted = self._fit(line, cells)
            if fitted:
                yield line, fitted

    def _join_lines(self, line: int, text: str, is_wrapped: bool) -> list[str] | None:
        """Read a quoted cell that holds line breaks, unless the lines are rows of their own."""
        is_whole_row = text.count(self._dialect.delimiter) >= self._width - 1
        for count, following in enumerate(self._lines.slice(line, _MAX_LINES_IN_A_CELL), 1):
            following = self._dialect.unwrap(following) if is_wrapped else following
            if is_whole_row and self._is_row(self._dialect.split(following)[0]):
                return None
            text += "\n" + following
            if '"' not in following:
                continue
            cells, unclosed = self._dialect.split(text)
            if not unclosed:
                if any(cells[self._width :]):
                    return None
                self.joined_lines.extend(range(line + 1, line + count + 1))
                return cells
        return None

    def _is_row(self, cells: list[str]) -> bool:
        """Whether the cells fill the header, with numbers where the well-formed rows have them."""
        return len(cells) >= self._width and all(
            pattern.fullmatch(cells[position]) for position, pattern in self._numeric.items()
        )

    def _drop_quote(self, line: int, cells: list[str]) -> list[str]:
        self.faults.append((line, "stray_quote", "repaired", "A quote was never closed."))
        return cells

    def _fit(self, line: int, cells: list[str]) -> list[str] | None:
        while len(cells) > self._width and not cells[-1]:
            cells.pop()
        extra = len(cells) - self._width
        if extra <= 0:
            return cells + [""] * -extra
        delimiter = self._dialect.delimiter
        for position, heading in enumerate(self._header):
            pieces = cells[position : position + extra + 1]
            if not fold(heading).endswith(_FREE_TEXT) or any(map(_NUMBER.fullmatch, pieces)):
                continue
            text = delimiter.join(pieces).strip(delimiter)
            merged = [*cells[:position], text, *cells[position + extra + 1 :]]
            if self._is_row(merged):
                detail = f"Too many cells; {heading} was read as {text[:80]!r}."
                self.faults.append((line, "long_row", "repaired", detail))
                return merged
        detail = (
            f"{len(cells)} cells, but the header has {self._width}. "
            f"Put quotes around values that hold {delimiter!r}."
        )
        self.faults.append((line, "long_row", "left_out", detail))
        return None
