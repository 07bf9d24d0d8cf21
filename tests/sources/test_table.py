# ruff: noqa: RUF001
"""Each way of saving a table gives the same rows as the clean file, or a message with the cause."""

import csv
import datetime
import io
import random
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import polars as pl
import pytest
import xlsxwriter

from tests.sources import samples
from tests.sources.samples import TABLES, TRIPS, list_content, list_issues, read_network
from transit_dw.errors import InputError
from transit_dw.sources.coordinates import read_coordinates
from transit_dw.sources.files import open_source
from transit_dw.sources.ledger import Ledger
from transit_dw.sources.table import read_table


def change_header(text: str, change: Callable[[str], str]) -> str:
    header, _, body = text.partition("\n")
    return f"{change(header)}\n{body}"


def rewrite(text: str, step: int = 1, **dialect: Any) -> str:
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(row[::step] for row in samples.split_rows(text))
    return out.getvalue()


def use_decimal_commas(text: str) -> str:
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";"))


def as_parquet(frame: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    frame.write_parquet(buffer)
    return buffer.getvalue()


WAYS: dict[str, Callable[[str], str | bytes]] = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "cp1254": lambda text: text.encode("cp1254"),
    "double encoding": lambda text: text.encode().decode("latin-1"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "semicolons": lambda text: text.replace(",", ";"),
    "bars": lambda text: text.replace(",", "|"),
    "decimal commas": use_decimal_commas,
    "separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "header case": lambda text: change_header(text, lambda h: h.upper().replace("I", "İ")),
    "header spaces": lambda text: change_header(text, lambda h: h.replace("_", " ") + " "),
    "column order": lambda text: rewrite(text, step=-1),
    "title": lambda text: f'"Timetable, spring; 2025\nExported by "planning"\n\n{text}',
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n  \n"),
    "header repeated": lambda text: text + text.partition("\n")[0],
    "spaces": lambda text: text.replace(",", " , "),
    "all quoted": lambda text: rewrite(text, quoting=csv.QUOTE_ALL),
    "space before quotes": lambda text: rewrite(text, quoting=csv.QUOTE_ALL).replace(",", ", "),
    "rows quoted whole": lambda text: "".join(f'"{line}"\n' for line in text.splitlines()),
    "trailing separators": lambda text: change_header(text.replace("\n", ",,\n"), lambda h: h[:-2]),
    "short rows": lambda text: change_header(text, lambda h: h + ",remark,checked"),
    "stray quotes": lambda text: text.replace(",Ç", ',"Ç').replace("Yolu,", 'Yolu",'),
    "lengths in metres": lambda text: text.replace("11-14", "12 m").replace("8-9", "10"),
    "times as numbers": lambda text: re.sub(
        r"(\d+):(\d+)", lambda time: str((int(time[1]) + int(time[2]) / 60) / 24), text
    ),
    "xlsx": lambda text: samples.make_workbook(
        {"Notes": [["Nothing here"]], "Data": [["A title"], [], *samples.split_rows(text)]}, top=2
    ),
    "parquet": lambda text: as_parquet(pl.read_csv(text.encode(), infer_schema=False)),
}


@pytest.mark.parametrize("way", WAYS)
def test_the_rows_are_those_of_the_clean_file(way: str) -> None:
    network = read_network(None, **{name: WAYS[way](text) for name, text in TABLES.items()})
    assert list_content(network) == list_content(read_network())
    ledger = network.ledger
    assert ledger.issues.filter(action="left_out").is_empty()
    for name, file in ledger.files.items():
        assert file.rows_read == ledger.used[name] + ledger.filtered[name]


def test_the_clean_file_is_read_as_written() -> None:
    network = read_network()
    assert network.trips.drop("route_name", "route_short_name", "block_id").row(4) == (
        *("weekday", "005", "09", "009", 90_600, 90_960, 2.25, "Doğu", 10.0, "trips.csv", 6),
    )
    assert network.ledger.issues.is_empty()


def read(text: str | bytes, *columns: str, **keys: Any) -> tuple[list[tuple[Any, ...]], Ledger]:
    ledger = Ledger()
    file = samples.make_file("trips.csv", text)
    rows = read_table(file, ledger, samples.make_settings(**keys), columns or ["id", "name", "x"])
    return rows.drop("source_file").rows(), ledger


def test_lines_count_titles_empty_rows_and_breaks_in_cells() -> None:
    rows, _ = read('Title\n\nid,name,x\n1,"a\nb, ""c""",2\n\n3,d,4\n')
    assert rows == [("1", 'a\nb, "c"', "2", 4), ("3", "d", "4", 7)]


def test_a_line_of_a_sheet_is_its_row_number() -> None:
    workbook = samples.make_workbook({"Sheet": [["id", "name", "x"], [], ["1", "a", "2"]]}, top=3)
    assert read(workbook)[0] == [("1", "a", "2", 6)]


def test_two_stray_quotes_do_not_merge_the_rows_between() -> None:
    rows, ledger = read('id,name,x\n1,"a,2\n3,b,4\n5,c",6\n')
    assert rows == [("1", "a", "2", 2), ("3", "b", "4", 3), ("5", "c", "6", 4)]
    assert list_issues(ledger) == [(2, "stray_quote", "repaired")]


def test_an_extra_cell_is_joined_to_a_name_but_a_split_number_is_left_out() -> None:
    rows, ledger = read("id,name,x\n1,a,2.5\n2,High St, north,3.5\n3,c,4,5\n")
    assert rows == [("1", "a", "2.5", 2), ("2", "High St, north", "3.5", 3)]
    assert list_issues(ledger) == [(3, "long_row", "repaired"), (4, "long_row", "left_out")]
    assert ledger.files["trips.csv"].rows_read == 3


def test_any_well_formed_csv_reads_as_the_standard_library_wrote_it() -> None:
    rng = random.Random(1)
    for _ in range(150):
        cells = ["".join(rng.choices('ab ,;"\nş', k=rng.randrange(7))) for _ in range(8)]
        written = [[str(row), *cells[2 * row : 2 * row + 2]] for row in range(4)]
        written += [[str(row), "plain", "row"] for row in range(4, 40)]
        out = io.StringIO()
        csv.writer(out, delimiter=rng.choice(",;\t")).writerows([["id", "name", "x"], *written])
        expected = [tuple(cell.strip() or None for cell in row) for row in written]
        assert [row[:3] for row in read(out.getvalue())[0]] == expected, out.getvalue()


def test_parquet_types_read_as_their_text() -> None:
    frame = pl.DataFrame(
        {
            "id": [7.0],
            "name": [datetime.time(6, 5)],
            "x": [datetime.timedelta(hours=25, minutes=10)],
        }
    )
    assert read(as_parquet(frame))[0] == [("7", "06:05:00", "25:10:00", 2)]


def test_other_headings_are_mapped_in_the_study() -> None:
    trips = TRIPS.replace("start_time", "Kalkış Saati")
    with pytest.raises(InputError, match=r"line 1: no column is headed 'start_time'.*columns\.tri"):
        read_network(trips=trips)
    settings = samples.make_settings(columns={"trips": {"start_time": "KALKIS SAATI"}})
    assert list_content(read_network(settings, trips=trips)) == list_content(read_network())


def test_an_unread_column_is_named_since_it_may_be_an_optional_one() -> None:
    ledger = read_network(trips=TRIPS.replace("schedule", "day_type")).ledger
    assert "not read: 'day_type'. If one stands for schedule" in dict(ledger.assumptions)["columns"]


@pytest.mark.parametrize(
    ("content", "mapping", "message"),
    [
        ("", {}, "trips.csv is empty"),
        ("id,name,x,X\n1,2,3,4\n", {}, "two columns are headed 'x'"),
        ("id,name,x\n", {"y": "x"}, "network.columns.trips.y is not a column"),
        (b"PAR1 cut short", {}, "cannot be read as a Parquet file"),
        (b"\xd0\xcf\x11\xe0 old workbook", {}, "not an xlsx workbook"),
        (samples.make_workbook({n: [["id", "name", "x"]] for n in "AB"}), {}, "the sheets A, B"),
    ],
    ids=["empty", "twice", "unknown", "parquet", "xls", "sheets"],
)
def test_a_refusal_names_the_cause(
    content: str | bytes, mapping: dict[str, str], message: str
) -> None:
    with pytest.raises(InputError, match=message):
        read(content, columns={"trips": mapping})


def test_a_sheet_with_a_far_stray_cell_is_refused_before_it_fills_memory() -> None:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write("A1", "id")
        sheet.write("CZ100000", "stray")
    with pytest.raises(InputError, match="max_input_mb"):
        read(buffer.getvalue())


@pytest.mark.parametrize(
    ("year", "stops", "beyond_repair"), [(2022, 14_105, 0), (2024, 14_848, 0), (2026, 15_390, 3)]
)
def test_ietts_stops_come_out_in_istanbul_and_in_turkish(
    real_data: Path, year: int, stops: int, beyond_repair: int
) -> None:
    source = open_source(real_data / "iett-raw" / f"portal-{year}", 100)
    ledger, settings = Ledger(), samples.make_settings()
    columns = ["stop_name", "stop_lat", "stop_lon"]
    rows = read_table(source.require("stops"), ledger, settings, columns)
    rows = read_coordinates(rows, "stop_lat", "stop_lon", ledger)
    inside = rows.filter(pl.col("latitude").is_between(40.7, 41.6), pl.col("longitude") > 27.9)
    assert (rows.height, rows["latitude"].null_count()) == (stops, beyond_repair)
    assert inside.filter(pl.col("longitude") < 30).height == stops - beyond_repair
    routes = read_table(source.require("routes"), ledger, settings, ["route_long_name"])
    names = pl.concat([rows["stop_name"], routes["route_long_name"]]).str.join().item()
    assert set("ÇĞİÖŞÜ") <= set(re.findall(r"[^\x00-\x7f\s]", names)) <= set("ÂÇĞİÖŞÜçğıöşü")
