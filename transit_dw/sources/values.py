"""Numbers, times and bus lengths from text, however a spreadsheet spelled them."""

import re
import unicodedata
from collections.abc import Callable, Mapping

import polars as pl

from transit_dw.errors import InputError
from transit_dw.sources.text import fold

# What people write for "no value".
PLACEHOLDERS = ("-", "?", "na", "n/a", "#n/a", "nan", "null", "none", "unknown", "\\n")

_DAY_S = 86_400
_MAX_TIME_S = 7 * _DAY_S
_CLOCK = re.compile(
    r"(?:(?P<date>[\d./-]{8,10})[ t])?(?P<h>\d{1,3}):(?P<m>[0-5]\d)"
    r"(?::(?P<s>[0-5]\d(?:[.,]\d+)?))? ?(?P<half>[ap]\.?m\.?|öö|ös)?",
    re.ASCII,
)
# A spreadsheet stores a time as days since its epoch, and shows these dates with it.
_EPOCH_DAYS: Mapping[tuple[int, ...], int] = {
    (1899, 12, 30): 0,
    (1899, 12, 31): 0,
    (1900, 1, 0): 0,
    (0, 1, 1900): 0,
    (1, 0, 1900): 0,
    (1900, 1, 1): 1,
    (1, 1, 1900): 1,
    (1904, 1, 1): 0,
    (1904, 1, 2): 1,
}
_DAY_FRACTION = re.compile(r"[01](?:[.,]\d+(?:e-\d+)?)?|\d[.,]\d+e-0?[1-9]", re.ASCII)

_LENGTH = re.compile(r"(\d+(?:\.\d+)?)(?:m?(?:-|to)(\d+(?:\.\d+)?))?(m|mt|met[a-z]*|ft|f..t|')?")
# IETT's groups, as the paper assigns them. Any other range stands for its middle.
_LENGTH_GROUPS_M = {(6.5, 8): 8, (8, 9): 10, (10, 11): 10, (11, 14): 12, (14, 19): 18}
# The same groups after a spreadsheet, in English or Turkish, took them for dates.
_GROUPS_AS_DATES = {
    (8, 9): r"0?8(sep|eyl)|0?9(aug|agu)|20\d\d(0908|0809)0*",
    (10, 11): r"10(nov|kas)|11(oct|eki)|20\d\d(1110|1011)0*",
    (11, 14): r"(nov|kas)14|14nov|201411010*|20\d\d11140*",
}
_METRES_PER_FOOT = 0.3048


def parse_numbers(
    rows: pl.DataFrame, column: str, decimal_mark: str | None = None, unit: str = ""
) -> pl.Series:
    """Read a column of numbers; null where unreadable. `unit` may follow each.

    Without `decimal_mark`, the column's own values decide what `1,234` means, and it is
    refused if none does.
    """
    text = rows[column]
    numbers = text.cast(pl.Float64, strict=False)
    if decimal_mark == "," or numbers.null_count() > text.null_count():
        text = tidy_numbers(text).str.strip_suffix(unit)
        mark = decimal_mark or _detect_decimal_mark(rows, text)
        group = "," if mark == "." else "."
        grouped = text.str.contains(rf"^[+-]?[1-9]\d{{0,2}}(\{group}\d{{3}})+(\{mark}\d*)?$")
        text = text.str.replace_all(group, "", literal=True).zip_with(grouped, text)
        numbers = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    return numbers.set(~numbers.is_finite().fill_null(True), None).alias(column)


def tidy_numbers(text: pl.Series) -> pl.Series:
    """Plain digits and signs, without the spaces or apostrophes that group thousands."""
    plain = text.str.normalize("NFKC").str.to_lowercase().str.replace("\N{MINUS SIGN}", "-")
    return plain.str.replace_all(r"[ '](\d{3}\b|[a-z°])|^'", "${1}")


def _detect_decimal_mark(rows: pl.DataFrame, text: pl.Series) -> str:
    def shows(mark: str) -> bool:
        other = "," if mark == "." else "."
        decimal = rf"\d\{mark}(\d{{1,2}}|\d{{4,}})(e.*)?$|^[+-]?(0|\d{{4,}})\{mark}\d"
        return text.str.contains(rf"{decimal}|\d\{other}\d{{3}}(\{mark}|\{other})\d").any()

    marks = [mark for mark in ".," if shows(mark)]
    if len(marks) == 1:
        return marks[0]
    doubtful = text.str.contains(rf"^[+-]?[1-9]\d{{0,2}}[{',.' if marks else ','}]\d{{3}}$")
    if doubtful.any():
        row = rows.filter(doubtful).row(0, named=True)
        raise InputError(
            f"{row['source_file']}, line {row['line']}: in {text.name} {row[text.name]!r}, the "
            'mark may stand for decimals or thousands. Set network.decimal_mark to "," or ".".'
        )
    return "."


def parse_times(text: pl.Series) -> pl.Series:
    """Read times of day as seconds, which may pass 24:00; null where unreadable."""
    distinct = text.drop_nulls().unique()
    is_plain = distinct.str.contains(r"^[0-9]{1,2}:[0-5][0-9]:[0-5][0-9]$")
    plain, others = distinct.filter(is_plain), distinct.filter(~is_plain)
    parts = plain.str.split(":").cast(pl.List(pl.Int64)).list
    seconds = 3600 * parts.get(0) + 60 * parts.get(1) + parts.get(2)
    seconds.append(
        pl.Series(_parse_other_times([_tidy(value) for value in others]), dtype=pl.Int64)
    )
    known = plain.append(others)
    return text.replace_strict(known, seconds, default=None, return_dtype=pl.Int64).cast(pl.Int64)


def _parse_other_times(texts: list[str]) -> list[int | None]:
    # 1.05 is a fraction of a day only if nothing like 18.05 stands in the same column.
    bare = [text for text in texts if re.fullmatch(r"[\d.,]+", text)]
    has_fractions = all(map(_DAY_FRACTION.fullmatch, bare))
    return [
        round(float(text.replace(",", ".")) * _DAY_S)
        if has_fractions and _DAY_FRACTION.fullmatch(text)
        else _parse_clock(text)
        for text in texts
    ]


def _parse_clock(text: str) -> int | None:
    match = _CLOCK.fullmatch(text)
    if not match:
        return None
    hours = int(match["h"])
    if match["half"]:
        if hours > 12:
            return None
        hours = hours % 12 + (12 if match["half"].startswith(("p", "ös")) else 0)
    if match["date"]:
        days = _EPOCH_DAYS.get(tuple(map(int, re.findall(r"\d+", match["date"]))))
        if days is None:
            return None
        hours += 24 * days
    seconds = float((match["s"] or "0").replace(",", "."))
    total_s = round(3600 * hours + 60 * int(match["m"]) + seconds)
    return total_s if total_s < _MAX_TIME_S else None


def parse_lengths(text: pl.Series) -> pl.Series:
    """Read `12`, `12 m`, `40 ft` or `11-14` as metres; null where unreadable."""
    return map_distinct(text, _parse_length, pl.Float64())


def _parse_length(text: str) -> float | None:
    for group, as_date in _GROUPS_AS_DATES.items():
        if re.fullmatch(as_date, fold(text)):
            return _LENGTH_GROUPS_M[group]
    plain = re.sub("[\u2010-\u2015]", "-", _tidy(text)).replace(",", ".").replace(" ", "")
    # A note may follow, as in IETT's "11-14 (natural gas)".
    match = _LENGTH.fullmatch(plain.partition("(")[0].lstrip("'").rstrip("."))
    if not match:
        return None
    low, high = float(match[1]), float(match[2] or match[1])
    metres = _LENGTH_GROUPS_M.get((low, high), (low + high) / 2)  # type: ignore[arg-type]
    if match[3] and not match[3].startswith("m"):
        metres = (low + high) / 2 * _METRES_PER_FOOT
    return metres if low <= high and 4 <= metres < 29 else None


def map_distinct(text: pl.Series, parse: Callable[[str], object], dtype: pl.DataType) -> pl.Series:
    """Apply a parser to each distinct value only, of which a long column has few."""
    distinct = text.drop_nulls().unique()
    parsed = pl.Series([parse(value) for value in distinct], dtype=dtype)
    return text.replace_strict(distinct, parsed, default=None, return_dtype=dtype).cast(dtype)


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower()
