"""Latitudes and longitudes from text, with the faults that spreadsheets and people add."""

import polars as pl

from transit_dw.errors import InputError
from transit_dw.sources.ledger import Ledger
from transit_dw.sources.values import tidy_numbers

_EARTH_RADIUS_M = 6_371_008.8
# IETT's portal publishes whole files without one decimal mark left to tell the scale by.
_ISTANBUL = (41.0, 29.0)
_NEAR_DEGREES = 2.0
_GROUPED_DIGITS = r"^-?[1-9]\d{0,2}((\.\d{3}){2,}|(,\d{3}){2,})$|^-?[1-9]\d{4,17}$"
# A spreadsheet's shortcut for the time, pressed inside a cell. Six decimals are 0.1 m.
_OVERTYPED = r"^(-?\d{1,3}[.,]\d{6})\d{2,}:\d\d.*$"

_LATITUDE, _LONGITUDE = pl.col("latitude"), pl.col("longitude")


def read_coordinates(
    rows: pl.DataFrame, latitude_column: str, longitude_column: str, ledger: Ledger
) -> pl.DataFrame:
    """Add `latitude` and `longitude` in degrees, both null where either is beyond repair."""
    texts = [rows[latitude_column], rows[longitude_column]]
    degrees = [text.cast(pl.Float64, strict=False) for text in texts]
    rows = rows.with_columns(latitude=degrees[0], longitude=degrees[1])
    if not all(
        ((d.abs() <= 180).fill_null(False) | t.is_null()).all()
        for d, t in zip(degrees, texts, strict=True)
    ):
        rows = _repair(rows, [tidy_numbers(text) for text in texts], ledger)
    rows = _unswap(rows, ledger)
    known = _is_on_earth(_LATITUDE, _LONGITUDE)
    return rows.with_columns(pl.when(known).then(_LATITUDE), pl.when(known).then(_LONGITUDE))


def measure_haversine_m(
    latitude: pl.Expr, longitude: pl.Expr, to_latitude: pl.Expr, to_longitude: pl.Expr
) -> pl.Expr:
    north = ((to_latitude - latitude).radians() / 2).sin() ** 2
    east = ((to_longitude - longitude).radians() / 2).sin() ** 2
    haversine = north + latitude.radians().cos() * to_latitude.radians().cos() * east
    return 2 * _EARTH_RADIUS_M * haversine.clip(0, 1).sqrt().arcsin()


def swap_coordinates(rows: pl.DataFrame, ledger: Ledger, evidence: str) -> pl.DataFrame:
    """Exchange the two columns of a whole file."""
    detail = f"Latitude and longitude were exchanged in every row, since {evidence}."
    ledger.note(rows["source_file"][0], "swapped_coordinates", "repaired", detail)
    ledger.assume("coordinates", f"{rows['source_file'][0]}: {detail}")
    return rows.with_columns(latitude=_LONGITUDE, longitude=_LATITUDE)


def _repair(rows: pl.DataFrame, texts: list[pl.Series], ledger: Ledger) -> pl.DataFrame:
    for text, name, usual in zip(texts, ("latitude", "longitude"), _ISTANBUL, strict=True):
        plain = text.str.strip_suffix("°").str.replace(_OVERTYPED, "${1}").str.replace(",", ".")
        rows = rows.with_columns(plain.cast(pl.Float64, strict=False).alias(name))
        rows = rows.with_columns(_restore_decimal_mark(rows, text, name, usual))
    for pattern, rule, fault in (
        (_GROUPED_DIGITS, "lost_decimal_mark", "had lost their decimal mark"),
        (_OVERTYPED, "overtyped_coordinate", "ended in a time of day"),
    ):
        faulty = texts[0].str.contains(pattern) | texts[1].str.contains(pattern)
        detail = pl.format(f"The coordinates {fault}: {{}}, {{}}.", _LATITUDE, _LONGITUDE)
        ledger.record(
            rows.filter(faulty, _is_on_earth(_LATITUDE, _LONGITUDE)), rule, "repaired", detail
        )
    return rows


def _restore_decimal_mark(
    rows: pl.DataFrame, text: pl.Series, name: str, usual_degrees: float
) -> pl.Series:
    """Put the mark where the value comes nearest to the file's sound values."""
    lost = text.str.contains(_GROUPED_DIGITS).fill_null(False)
    if not lost.any():
        return rows[name]
    sound = rows.filter(~lost, pl.col(name).abs().is_between(1e-9, 180))[name]
    centre = usual_degrees if sound.is_empty() else sound.sort()[len(sound) // 2]
    whole = text.str.replace_all("[.,]", "").cast(pl.Float64, strict=False)
    scaled = whole / 10.0 ** (whole.abs() / abs(centre)).log10().round()
    near = lost & ((scaled - centre).abs() < _NEAR_DEGREES).fill_null(False)
    if sound.is_empty() and near.sum() < lost.sum() / 2:
        row = rows.with_columns(_text=text).filter(lost).row(0, named=True)
        raise InputError(
            f"{row['source_file']}, line {row['line']}: the {name} {row['_text']!r} has lost its "
            "decimal mark, as have all the others. Export the file again, with coordinates as text."
        )
    return scaled.zip_with(near, rows[name]).alias(name)


def _unswap(rows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    is_compact = (_LATITUDE.max() - _LATITUDE.min() < 1) & (_LATITUDE.abs().max() <= 90)
    if rows.select(is_compact).item():
        return rows
    as_given, as_swapped = _is_on_earth(_LATITUDE, _LONGITUDE), _is_on_earth(_LONGITUDE, _LATITUDE)
    if rows.filter(as_swapped).height > 2 * rows.filter(as_given).height:
        rows = swap_coordinates(rows, ledger, "most latitudes were beyond 90 degrees")
    placed = rows.filter(as_given)
    if placed.is_empty():
        return rows
    centre = [pl.lit(placed[name].median()) for name in ("latitude", "longitude")]
    given_m = measure_haversine_m(_LATITUDE, _LONGITUDE, *centre)
    swapped_m = measure_haversine_m(_LONGITUDE, _LATITUDE, *centre)
    swapped = (given_m > 200_000) & (swapped_m < given_m / 4) & (swapped_m < 200_000)
    detail = "Latitude and longitude were exchanged, which puts the stop among the others."
    ledger.record(rows.filter(swapped & as_swapped), "swapped_coordinates", "repaired", detail)
    return rows.with_columns(
        latitude=pl.when(swapped & as_swapped).then(_LONGITUDE).otherwise(_LATITUDE),
        longitude=pl.when(swapped & as_swapped).then(_LATITUDE).otherwise(_LONGITUDE),
    )


def _is_on_earth(latitude: pl.Expr, longitude: pl.Expr) -> pl.Expr:
    # Exports write zeros for a position that they do not know.
    inside = (latitude.abs() <= 90) & (longitude.abs() <= 180)
    return inside & ((latitude != 0) | (longitude != 0))
