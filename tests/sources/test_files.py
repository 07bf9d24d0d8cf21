import datetime
import functools
import http.server
import struct
import threading
from pathlib import Path
from typing import Any

import pytest

from tests.sources import samples
from tests.sources.samples import TABLES, TRIPS, list_content, make_zip, write_tables
from transit_dw.errors import InputError
from transit_dw.sources.fingerprint import fingerprint_source
from transit_dw.sources.network import RawNetwork
from transit_dw.sources.recognition import read_source
from transit_dw.study import load_study

CSVS = {f"{name}.csv": text for name, text in TABLES.items()}
SHEETS = {name.replace("_", " ").title(): samples.split_rows(text) for name, text in TABLES.items()}
STUDY = load_study("default")


def read(source: Path | str, cache_dir: Path = Path(), **keys: Any) -> RawNetwork:
    study = STUDY.model_copy(update={"network": samples.make_settings(**keys)})
    return read_source(str(source), study, None, cache_dir, print)


def write(path: Path, content: bytes) -> Path:
    path.write_bytes(content)
    return path


def assert_is_sample(network: RawNetwork) -> None:
    assert list_content(network) == list_content(samples.read_network())


def test_a_nested_folder_with_other_spellings_and_litter(tmp_path: Path) -> None:
    folder = write_tables(tmp_path / "export (2)" / "Şubat")
    (folder / "stop_sequences.csv").rename(folder / "Stop Sequences.CSV")
    write(folder / "~$trips.xlsx", b"lock")
    write(folder / "._trips.csv", b"fork")
    assert_is_sample(read(tmp_path))


@pytest.mark.parametrize("prefix", ["", "export/", "export\\", "./"])
def test_a_zip(tmp_path: Path, prefix: str) -> None:
    members = {prefix + name: text for name, text in CSVS.items()} | {"__MACOSX/trips.csv": "x"}
    assert_is_sample(read(write(tmp_path / "a.zip", make_zip(members))))
    assert_is_sample(read(tmp_path))


def test_a_workbook_with_a_sheet_for_each_table(tmp_path: Path) -> None:
    network = read(write(tmp_path / "city.xlsx", samples.make_workbook(SHEETS)))
    assert_is_sample(network)
    assert network.trips["source_file"][0] == "city.xlsx[Trips]"
    assert_is_sample(read(write(tmp_path / "trips.xlsx", samples.make_workbook(SHEETS))))


def test_a_url(tmp_path: Path) -> None:
    write(tmp_path / "latest", make_zip(CSVS))
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            url = f"http://127.0.0.1:{server.server_port}/latest?key=secret"
            network = read(url, tmp_path / "cache")
        finally:
            server.shutdown()
    assert_is_sample(network)
    assert "secret" not in network.name


def test_nothing_in_a_zip_reaches_the_disk(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    members = CSVS | {"../outside.csv": "x", f"{tmp_path}/absolute.csv": "x"}
    assert_is_sample(read(write(tmp_path / "a.zip", make_zip(members))))
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.zip", "work"]


def test_the_unzipped_size_is_limited_over_all_files(tmp_path: Path) -> None:
    padded = {name: text + "\n" * 400_000 for name, text in CSVS.items()}
    with pytest.raises(InputError, match=r"vehicles\.csv: .* limit is 1 MB.*max_input_mb"):
        read(write(tmp_path / "a.zip", make_zip(padded)), max_input_mb=1)


def test_a_zip_that_understates_its_size_is_refused(tmp_path: Path) -> None:
    text = TRIPS + "\n" * 3_000_000
    size = struct.pack("<I", len(text.encode()))
    archive = make_zip(CSVS | {"trips.csv": text}).replace(size, struct.pack("<I", 100))
    with pytest.raises(InputError, match=r"trips\.csv cannot be read"):
        read(write(tmp_path / "a.zip", archive), max_input_mb=1)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.zip", make_zip(CSVS)[:-30], "not a whole zip file"),
        ("a.zip", make_zip({"readme.md": ""}), "neither a GTFS feed .* It holds readme.md"),
        ("a.zip", make_zip(CSVS | {"trips.txt": TRIPS}), "more than one trips table"),
        ("trips.csv", TRIPS.encode(), "has no stop_sequences table"),
    ],
    ids=["cut", "unknown", "twice", "alone"],
)
def test_a_refusal_names_the_cause(tmp_path: Path, name: str, content: bytes, message: str) -> None:
    with pytest.raises(InputError, match=message):
        read(write(tmp_path / name, content))


def test_a_missing_source_or_vehicles_file(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="no such file or folder"):
        read(tmp_path / "absent")
    with pytest.raises(InputError, match=r"network\.vehicles: there is no file"):
        read(write_tables(tmp_path), vehicles=tmp_path / "absent.csv")


def test_a_date_is_refused_where_it_would_change_nothing(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="--date picks a day from a calendar"):
        read_source(str(write_tables(tmp_path)), STUDY, datetime.date(2025, 1, 6), tmp_path, print)


def test_the_fingerprint_follows_the_tables_alone(tmp_path: Path) -> None:
    def fingerprint() -> str:
        return fingerprint_source(str(tmp_path), STUDY, None, None, tmp_path)

    write_tables(tmp_path)
    first = fingerprint()
    write(write_tables(tmp_path) / "transit.duckdb", b"not a table")
    assert fingerprint() == first
    write_tables(tmp_path, trips=TRIPS.replace("06:00", "06:01"))
    assert fingerprint() != first
