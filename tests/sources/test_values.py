import polars as pl
import pytest

from tests.sources.samples import list_issues
from transit_dw.errors import InputError
from transit_dw.sources.codes import match_codes
from transit_dw.sources.coordinates import read_coordinates
from transit_dw.sources.ledger import Ledger
from transit_dw.sources.values import parse_lengths, parse_numbers, parse_times


def make_rows(**columns: list[str]) -> pl.DataFrame:
    return pl.DataFrame(columns).with_row_index("line", 2).with_columns(source_file=pl.lit("f"))


@pytest.mark.parametrize(
    ("texts", "numbers"),
    [
        (["14.1", "1.234", "-3", "1e2"], [14.1, 1.234, -3, 100]),
        (["14,1", "1,234", "1.234,5", "2.000"], [14.1, 1.234, 1234.5, 2000]),
        (["14.1", "1,234", "1,234.5"], [14.1, 1234, 1234.5]),
        (["14,1", "14.25"], [14.1, 14.25]),
        (["1 234,5", "\u22122,5", "3,5 km", "1,41E+01"], [1234.5, -2.5, 3.5, 14.1]),
        (["nan", "inf", "#DIV/0!", "3 mi", "1 2", "14.Oca"], [None] * 6),
    ],
)
def test_numbers(texts: list[str], numbers: list[float | None]) -> None:
    assert parse_numbers(make_rows(x=texts), "x", unit="km").to_list() == numbers


def test_an_ambiguous_mark_is_refused_until_the_study_settles_it() -> None:
    rows = make_rows(x=["987", "1,234"])
    with pytest.raises(InputError, match=r"f, line 3: in x '1,234'.*network\.decimal_mark"):
        parse_numbers(rows, "x")
    assert parse_numbers(rows, "x", ",").to_list() == [987, 1.234]
    assert parse_numbers(rows, "x", ".").to_list() == [987, 1234]


@pytest.mark.parametrize(
    ("text", "clock"),
    [
        ("6:05", (6, 5, 0)),
        ("25:10:30", (25, 10, 30)),
        ("06:04:59.999", (6, 5, 0)),
        ("6:05 PM", (18, 5, 0)),
        ("12:05 am", (0, 5, 0)),
        ("6:05:00 ÖS", (18, 5, 0)),
        ("0,753472222", (18, 5, 0)),
        ("1.267361111", (30, 25, 0)),
        ("4.1666666667E-2", (1, 0, 0)),
        ("1899-12-31 18:05:00", (18, 5, 0)),
        ("01.01.1900 06:25:00", (30, 25, 0)),
    ],
)
def test_times(text: str, clock: tuple[int, int, int]) -> None:
    hours, minutes, seconds = clock
    assert parse_times(pl.Series([text])).item() == 3600 * hours + 60 * minutes + seconds


@pytest.mark.parametrize("text", ["noon", "6:61", "-1:00", "630", "13:00 pm", "2024-06-03 06:00"])
def test_unreadable_times(text: str) -> None:
    assert parse_times(pl.Series([text])).item() is None


def test_hours_with_a_point_are_not_taken_for_parts_of_a_day() -> None:
    assert parse_times(pl.Series(["1.05", "18.05"])).to_list() == [None, None]


def test_lengths() -> None:
    lengths = {"12": 12, "12 m": 12, "12,5m": 12.5, "11-14": 12, "11 \u2013 14 m": 12}
    lengths |= {"6.5-8": 8, "6,5-8": 8, "8-9": 10, "10-11": 10, "14-19": 18, "17-19": 18}
    lengths |= {"11-14 (natural gas)": 12, "40 ft": 12.192}
    lengths |= {"Kas.14": 12, "8.Eyl": 10, "9-Aug": 10, "2024-11-10 00:00:00": 10}
    assert parse_lengths(pl.Series(list(lengths))).to_list() == pytest.approx([*lengths.values()])
    assert parse_lengths(pl.Series(["40", "solo", "0", "14-11", "12000"])).null_count() == 5


def test_codes_match_only_where_that_is_unambiguous() -> None:
    assert match_codes(["7", "12.0", "x"], ["007", "12"]) == {"7": "007", "12.0": "12"}
    assert match_codes(["7"], ["07", "007"]) == {}
    assert match_codes(["7", "07"], ["07"]) == {"07": "07"}


def read(*positions: tuple[str, str]) -> tuple[list[tuple[float, ...]], list[tuple[object, ...]]]:
    ledger = Ledger()
    rows = make_rows(north=[p[0] for p in positions], east=[p[1] for p in positions])
    rows = read_coordinates(rows, "north", "east", ledger)
    return rows.select("latitude", "longitude").rows(), list_issues(ledger)


def test_a_lost_decimal_mark_is_restored_from_the_other_rows() -> None:
    positions, issues = read(("48,85", "2,35"), ("48.861.234", "2.341.234"), ("4,89E+14", "2,3"))
    assert positions == [(48.85, 2.35), (48.861234, 2.341234), (None, None)]
    assert issues == [(3, "lost_decimal_mark", "repaired")]


def test_a_time_typed_into_a_coordinate_is_cut_off() -> None:
    positions, issues = read(("41.12345678909:30 01.02.2025", "29"))
    assert (positions, issues) == ([(41.123456, 29)], [(2, "overtyped_coordinate", "repaired")])


def test_with_every_mark_lost_only_istanbul_is_recognised() -> None:
    assert read(("410.123.456.789", "28.987.654"))[0] == [(41.0123456789, 28.987654)]
    with pytest.raises(InputError, match=r"line 2: the latitude '48\.861\.234' has lost"):
        read(("48.861.234", "2.341.234"))


def test_a_swapped_row_is_put_back_and_zeros_are_no_position() -> None:
    positions, issues = read(("41", "29"), ("41.1", "29.1"), ("29.2", "41.2"), ("0", "0"))
    assert positions[2:] == [(41.2, 29.2), (None, None)]
    assert issues == [(4, "swapped_coordinates", "repaired")]


def test_swapped_columns_show_in_impossible_latitudes() -> None:
    positions, issues = read(("-122.3", "47.6"), ("-122.4", "47.7"))
    assert positions == [(47.6, -122.3), (47.7, -122.4)]
    assert issues == [(None, "swapped_coordinates", "repaired")]
