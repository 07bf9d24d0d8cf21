import datetime as dt

import polars as pl
import pytest

from tests.feeds.feeds import assert_every_row_is_accounted_for, assumed, list_issues, make_study
from tests.feeds.iett_replay import FAULT, make_replay, wrap
from tests.feeds.loopback import Response
from transit_dw.errors import InputError
from transit_dw.sources.iett import client, read_iett
from transit_dw.sources.iett.archive import list_variants, read_trips
from transit_dw.sources.ledger import Ledger

DATE = dt.date(2024, 6, 3)
ARCHIVE_CALL = ("GetIettArsivGorev_json", "20240603")


@pytest.fixture
def replay():
    return make_replay()


@pytest.fixture
def read(serve, replay, tmp_path):
    study = make_study(f"iett.service_url={serve(replay)}")

    def read(date=DATE):
        network = read_iett(study, date, tmp_path, lambda message: None)
        assert_every_row_is_accounted_for(network.ledger)
        return network

    return read


def test_a_day_is_read_from_the_archive_stops_and_garages(read):
    network = read()
    assert network.trips.select("trip_id", "route_name", "start_s", "end_s", "depot").rows() == [
        ("1", "1 MODA", 28_800, 30_600, "GÜNEY"),
        ("2", "1 MODA", 32_400, None, "GÜNEY"),
        ("3", "1 MODA", 88_200, None, "GÜNEY"),
        ("5", "Ş2 ŞİLE & AĞVA", 28_800, 30_600, "KUZEY"),
        ("6", "Ş2 ŞİLE & AĞVA", 32_400, 34_200, "KUZEY"),
    ]
    sequences = network.stop_sequences.group_by("variant_code").agg("stop_code")
    assert dict(sequences.rows()) == {
        "1_G_D0": ["1-0", "1-1", "1-2"],
        "1_D_D0": ["1-2", "1-1", "1-0"],
        "S2_G_D7": ["Ş2-0", "Ş2-1", "Ş2-2", "Ş2-1", "Ş2-0"],
    }
    assert network.lost_trips == 1
    assert [issue[1:3] for issue in list_issues(network)] == [
        (2, "part_of_variant"),
        (7, "no_stop_sequence"),
    ]


def test_replies_are_kept_as_sent_and_not_asked_for_again(read, replay, tmp_path):
    sent = wrap("GetHat_json", "[]")
    replay.faults["GetHat_json", ""] = Response(sent)
    first, calls = read(), len(replay.calls)
    assert next(tmp_path.rglob("GetHat_json.xml")).read_bytes() == sent
    assert len(list(tmp_path.rglob("*.xml"))) == calls
    assert read().trips.equals(first.trips)
    assert len(replay.calls) == calls


def test_an_interrupted_day_resumes_line_by_line(read, replay, tmp_path):
    replay.gives_all_stops = False
    replay.faults["DurakDetay_GYY", "Ş2"] = FAULT
    with pytest.raises(InputError, match=r"DurakDetay_GYY\(Ş2\) failed.*same command resumes"):
        read()
    assert FAULT.body in [path.read_bytes() for path in tmp_path.rglob("unusable/*")]
    replay.faults.clear()
    replay.calls.clear()
    assert read().trips.height == 5
    assert replay.calls == [("DurakDetay_GYY", "Ş2"), ("GetGaraj_json", "")]


def test_a_day_without_garages_has_no_depots(read, replay):
    replay.faults["GetGaraj_json", ""] = FAULT
    network = read()
    assert network.trips["depot"].is_null().all()
    assert "no depot" in assumed(network, "depots")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (FAULT.body, "reports 'Busy'"),
        (b"<!DOCTYPE html><html></html>", "web page"),
        (wrap(ARCHIVE_CALL[0], "[]")[:-9], "cut or is not XML"),
        (wrap(ARCHIVE_CALL[0], '[{"ID": 1'), "JSON is cut"),
        (wrap(ARCHIVE_CALL[0], '[{"ID": 1}]'), "no field SHATKODU"),
        (wrap(ARCHIVE_CALL[0], "[]"), "no trip that ran on 2024-06-03"),
    ],
)
def test_an_unusable_archive_is_refused_and_asked_for_again(read, replay, body, message):
    replay.faults[ARCHIVE_CALL] = Response(body)
    with pytest.raises(InputError, match=message):
        read()
    replay.faults.clear()
    assert read().trips.height == 5


@pytest.mark.parametrize(("date", "message"), [(None, "--date"), (dt.date.max, "is not over")])
def test_a_past_date_is_needed(read, replay, date, message):
    with pytest.raises(InputError, match=message):
        read(date)
    assert not replay.calls


def test_the_hourly_limit_holds_across_restarts_and_retries(serve, replay, tmp_path, monkeypatch):
    clock, sent_s = [0.0], []

    class Time:
        time = staticmethod(lambda: clock[0])
        sleep = staticmethod(lambda seconds: clock.__setitem__(0, clock[0] + seconds))

    def answer(request):
        sent_s.append(clock[0])
        clock[0] += 10
        return replay(request)

    monkeypatch.setattr(client, "time", Time)
    replay.gives_all_stops = False
    replay.faults["DurakDetay_GYY", "1"] = FAULT
    study = make_study(f"iett.service_url={serve(answer)}", "iett.requests_per_hour=3")
    messages = []
    with pytest.raises(InputError):
        read_iett(study, DATE, tmp_path, messages.append)
    replay.faults.clear()
    read_iett(study, DATE, tmp_path, messages.append)
    assert sent_s == [3600 * (n // 3) + 10 * (n % 3) for n in range(15)]
    assert any("requests_per_hour" in message for message in messages)


def test_a_real_envelope_is_parsed(real_data):
    body = (real_data / "iett-raw" / "planned_departures_15TY.xml").read_bytes()
    method = client.Method("", "GetPlanlananSeferSaati_json", None, ("HATADI", "SGUZERAH"))
    rows = client.parse_reply(body, method)
    assert rows.height == body.decode("utf-16").count('"SHATKODU"')
    assert rows.row(0) == ("TOKATKÖY / BEYKOZ - YENİMAHALLE", "15TY_D_D0")


@pytest.fixture(scope="module")
def real_archive(real_data):
    path = real_data / "iett-raw" / "trip_archive_2024-06-03.parquet"
    return pl.read_parquet(path).drop("baslama_ts", "bitis_ts")


def test_the_real_archive_gives_the_trips_of_the_istanbul_day(
    read, replay, real_archive, real_data
):
    sequences = pl.read_csv(real_data / "istanbul" / "stop_sequences.csv", infer_schema=False)
    # No real reply of the stop service is at hand, so a short one is made from each line.
    code = pl.col("variant_code")
    sequences = sequences.filter(pl.col("stop_order").is_in(["1", "2"]))
    stops = sequences.with_columns(
        code.str.extract_groups("(?<HATKODU>.*)_(?<YON>[GD])_").struct.unnest()
    )
    replay.stops = (
        stops.filter(code == code.min().over("HATKODU", "YON"))
        .select(
            "HATKODU",
            "YON",
            SIRANO="stop_order",
            DURAKKODU="stop_code",
            XKOORDINATI="longitude",
            YKOORDINATI="latitude",
        )
        .to_dicts()
    )
    replay.archive["20240603"] = real_archive.to_dicts()
    network = read()

    day = pl.read_csv(real_data / "istanbul" / "trips.csv", infer_schema=False)
    clock = pl.col("start_time").str.split(":").cast(pl.List(pl.Int64))
    day = day.with_columns(start_s=clock.list.get(0) * 3600 + clock.list.get(1) * 60)
    columns = ["trip_id", "route_code", "variant_code", "start_s"]
    ours = network.trips.with_columns(pl.col("start_s") // 60 * 60)
    assert day.join(ours, on=columns, how="anti").is_empty()
    assert network.trips.height + network.lost_trips == (real_archive["SGOREVDURUM"] != "I").sum()


def test_inferred_rings_are_those_that_iett_lists(real_archive, real_data):
    rows = real_archive.cast(pl.String).with_row_index("line").with_columns(source_file=pl.lit(""))
    trips = read_trips(rows, DATE, Ledger())
    listed = pl.read_csv(real_data / "iett-raw" / "route_variants.csv", infer_schema=False)
    listed = listed.select(variant_code="GUZERGAH_K", listed=pl.col("RING_MI") == "EVET").unique(
        "variant_code", keep="first"
    )
    trips = trips.join(list_variants(trips), on="variant_code").join(listed, on="variant_code")
    assert (trips["is_ring"] == trips["listed"]).mean() > 0.99
