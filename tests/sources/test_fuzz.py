"""Any bytes give a result or an InputError. TRANSIT_DW_FUZZ_ROUNDS multiplies the effort."""

import contextlib
import io
import os
import random
import re
import zipfile
from collections.abc import Callable
from pathlib import Path

import polars as pl
import pytest

from tests.sources import samples
from tests.sources.samples import TABLES
from transit_dw.errors import InputError
from transit_dw.pipeline import load
from transit_dw.pipeline.context import Context
from transit_dw.sources.files import open_source
from transit_dw.study import load_study

ROUNDS = int(os.environ.get("TRANSIT_DW_FUZZ_ROUNDS", "1"))
SPLINTERS = [
    b'"',
    b'""',
    b",",
    b";",
    b"\n",
    b"\r",
    b"\0",
    b"\xff\xfe",
    b"\xc3",
    b"\xdd",
    b" ",
    b"\t",
]
ODD_CELLS = [
    *(
        "",
        "0",
        "-1",
        "1e308",
        "-1e308",
        "1e-320",
        "9" * 30,
        "nan",
        "inf",
        "1,234",
        "1.2.3",
        "²",
        "٣",
    ),
    *("167:59", "0:00", "90", "-180", "41.000125", "01", "009", "7Ş-in", "winter", "{}", "%s", "'"),
    *("410.191.700", "12", "x" * 5000, "\u2028", "^.*$", "1" * 400),
]


def damage_bytes(data: bytes, rng: random.Random) -> bytes:
    damaged = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5, 30])):
        start = rng.randrange(len(damaged) + 1)
        insert = rng.choice([b"", rng.randbytes(1), rng.choice(SPLINTERS)])
        damaged[start : start + rng.choice([len(insert), len(insert), 0, 20])] = insert
    return bytes(damaged)


def damage_cells(text: str, rng: random.Random) -> str:
    rows = samples.split_rows(text)
    for _ in range(rng.randrange(4)):
        column, cell = rng.randrange(len(rows[0])), rng.choice(ODD_CELLS)
        for row in rng.choice([rows[1:], *([row] for row in rows[1:])]):
            row[column] = cell
    rows += rng.choices(rows, k=rng.randrange(2))
    return "".join(";".join(row) + "\n" for row in rows)


def damage_workbook(text: str, rng: random.Random) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(samples.make_workbook({"A": samples.split_rows(text)})))
    parts = {name: archive.read(name) for name in archive.namelist()}
    name = rng.choice([name for name in parts if re.search("sheet1|workbook|Strings|styles", name)])
    return samples.make_zip(parts | {name: damage_bytes(parts[name], rng)})


def damage_parquet(text: str, rng: random.Random) -> bytes:
    buffer = io.BytesIO()
    pl.read_csv(text.encode()).write_parquet(buffer, compression="uncompressed")
    return damage_bytes(buffer.getvalue(), rng)


DAMAGES: dict[str, Callable[[str, random.Random], str | bytes]] = {
    "noise": lambda text, rng: rng.randbytes(rng.randrange(300)),
    "noise below a header": lambda text, rng: text.encode()[:90] + rng.randbytes(300),
    "csv": lambda text, rng: damage_bytes(text.encode(), rng),
    "utf-16": lambda text, rng: damage_bytes(text.encode("utf-16"), rng),
    "cells": damage_cells,
    "xlsx": damage_workbook,
    "parquet": damage_parquet,
}


@pytest.mark.parametrize("kind", DAMAGES)
def test_a_damaged_table_is_refused_or_accounted_for(kind: str) -> None:
    rng = random.Random(kind)
    for _ in range(30 * ROUNDS):
        table = rng.choice(list(TABLES))
        with contextlib.suppress(InputError):
            ledger = samples.read_network(None, **{table: DAMAGES[kind](TABLES[table], rng)}).ledger
            for name, file in ledger.files.items():
                counted = ledger.used[name] + ledger.filtered[name] + ledger.count_left_out(name)
                assert file.rows_read == counted


def test_a_damaged_zip_is_refused_or_gives_whole_files(tmp_path: Path) -> None:
    rng, path = random.Random(1), tmp_path / "a.zip"
    archive = samples.make_zip({f"{name}.csv": text for name, text in TABLES.items()})
    for _ in range(200 * ROUNDS):
        path.write_bytes(damage_bytes(archive, rng))
        with contextlib.suppress(InputError):
            for file in open_source(path, 10).files:
                assert file.read().decode() in TABLES.values()


@pytest.mark.parametrize("seed", range(8 * ROUNDS))
def test_odd_cells_are_refused_or_pass_every_check(
    make_context: Callable[..., Context], tmp_path: Path, seed: int
) -> None:
    rng = random.Random(seed)
    samples.write_tables(tmp_path, **{n: damage_cells(text, rng) for n, text in TABLES.items()})
    study = load_study("default", overrides=["network.max_lost_trip_share=1"])
    context = make_context(study, source=str(tmp_path))
    with contextlib.suppress(InputError):
        load.run(context)
        assert context.read("from fct_trip").height
