"""Any bytes give a sound result or an InputError. FUZZ_ROUNDS lengthens the search."""

import datetime as dt
import os
import random
import re

import polars as pl
import pytest

from tests.feeds import feeds
from tests.feeds.feeds import STOP_TIMES, TRIPS, calls, make_study, table
from tests.feeds.iett_replay import SERVICES, make_replay
from tests.feeds.test_elevation import sample, write_degree_geotiff, write_tile
from transit_dw.errors import InputError
from transit_dw.sources.iett import read_iett

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "20"))
VALUES = [
    *("", " ", "0", "1", "2", "-1", "3.0", "0.5", "nan", "inf", "1e308", "-1e308", "9" * 19),
    *("00:00:00", "167:59:59", "24:00", "00010101", "99991231", "20250303", "90", "-90", "180"),
    *('"', '""', ",", ";", "\n", "\0", "İ", "٣", "t", "u", "s", "r", "A", "week", "{}", "^.*$"),
]  # fmt: skip
XML_OR_JSON_VALUE = rb'(?<=>)[^<>\[]+(?=<)|(?<=: ")[^"]*|(?<=": )\d+'
FEED = feeds.make_files(
    trips=table(TRIPS, "r,week,t,s,b", "r,week,u,,b", "r,extra,v,s,"),
    stop_times=table(
        STOP_TIMES,
        calls("t", "ABCA", traveled=[0, 1, 2, 4]),
        calls("u", "CD", traveled=[0, 1100]),
        calls("v", "BCD", ["23:50:00", "", "24:10:00"]),
    ),
    shapes=feeds.shapes([*feeds.PLACES.values(), (0, 0)], [0, 1, 2, 3, 4]),
    calendar_dates=table("service_id,date,exception_type", "extra,20250303,1", "week,20250304,2"),
    frequencies=table("trip_id,start_time,end_time,headway_secs", "u,6:00:00,7:00:00,1200"),
)


def mutate(data, rng, cell=rb"[^,\n]+"):
    """Mostly a changed value, which gets further into a reader than changed bytes do."""
    cells, lines = list(re.finditer(cell, data)), data.split(b"\n")
    choice, at = rng.random(), rng.randrange(len(data) + 1)
    if choice < 0.65 and cells:
        hit = cells[round(rng.triangular(0, len(cells) - 1, len(cells) - 1))]
        value = rng.choice([rng.choice(VALUES).encode(), rng.choice(cells)[0]])
        return (
            data.replace(hit[0], value)
            if choice < 0.1
            else data[: hit.start()] + value + data[hit.end() :]
        )
    if choice < 0.8:
        return b"\n".join([lines[0], *rng.choices(lines, k=rng.randrange(len(lines) + 2))])
    if choice < 0.87:
        return data[:at]
    noise = rng.randbytes(rng.randint(1, 4))
    return data[:at] + noise + data[at + len(noise) :]


def fuzz(attempt, rounds):
    """Both outcomes must occur, or the mutations are too mild or too wild to show anything."""
    refused = 0
    for seed in range(rounds):
        try:
            attempt(random.Random(seed))
        except InputError:
            refused += 1
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    assert 0 < refused < 0.9 * rounds


def test_gtfs():
    def attempt(rng):
        files = dict(FEED)
        for name in rng.choices([*files, "stop_times.txt", "stops.txt"], k=rng.randint(1, 4)):
            files[name] = mutate(files[name], rng)
        network = feeds.read_files(files, date=rng.choice([None, "2025-03-03"]))
        sound = (pl.col("end_s") > pl.col("start_s")) & (pl.col("start_s") >= 0)
        sound &= pl.col("distance_km").is_between(0, 1e5, closed="none")
        assert network.trips.filter(sound).height == network.trips.height > 0
        assert network.lost_trips >= 0
        sequences = network.stop_sequences
        assert set(network.trips["variant_code"]) == set(sequences["variant_code"])
        assert sequences.select(pl.col("distance_m").is_between(0, 1e8).all()).item()

    fuzz(attempt, 2 * ROUNDS)


def test_iett_replies(serve, tmp_path):
    replay, mutations = make_replay(), {}

    def answer(request):
        response = replay(request)
        if seed := mutations.get(replay.calls[-1][0]):
            response.body = mutate(response.body, random.Random(seed), XML_OR_JSON_VALUE)
        return response

    def attempt(rng):
        mutations.clear()
        mutations[rng.choice([*SERVICES])] = seed = rng.random()
        network = read_iett(study, dt.date(2024, 6, 3), tmp_path / str(seed), lambda _: None)
        feeds.assert_every_row_is_accounted_for(network.ledger)
        assert set(network.trips["variant_code"]) <= set(network.stop_sequences["variant_code"])

    study = make_study(f"iett.service_url={serve(answer)}")
    fuzz(attempt, ROUNDS)


@pytest.mark.parametrize(
    ("name", "write"), [("dem.tif", write_degree_geotiff), ("N41E028.hgt", write_tile)]
)
def test_rasters(tmp_path, name, write):
    whole = write(tmp_path / name).read_bytes()

    def attempt(rng):
        data = bytearray(whole)
        for _ in range(rng.randint(1, 3)):
            data[rng.randrange(rng.choice([500, len(data)]))] = rng.randrange(256)
        (tmp_path / name).write_bytes(data[: rng.choice([None, None, rng.randrange(len(data))])])
        assert all(height is None or -450 <= height <= 6000 for height in sample(tmp_path / name))

    fuzz(attempt, 2 * ROUNDS)
