"""A stand-in for IETT's SOAP services, laid out as their manual describes."""

import datetime as dt
import json
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.sax.saxutils import escape

from tests.feeds.loopback import Response

SERVICES = {
    "GetIettArsivGorev_json": ("/ibb/ibb360.asmx", ["Tarih"]),
    "DurakDetay_GYY": ("/ibb/ibb.asmx", ["hat_kodu"]),
    "GetHat_json": ("/UlasimAnaVeri/HatDurakGuzergah.asmx", ["HatKodu"]),
    "GetGaraj_json": ("/UlasimAnaVeri/HatDurakGuzergah.asmx", []),
}
NO_TIME = "/Date(978296400000)/"
FAULT = Response(
    b"<Envelope><Body><Fault><faultstring>Busy</faultstring></Fault></Body></Envelope>", 500
)


def wrap(method, result):
    return (
        '<?xml version="1.0" encoding="utf-8"?>'
        '<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/"><soap:Body>'
        f'<{method}Response xmlns="http://tempuri.org/"><{method}Result>{result}</{method}Result>'
        f"</{method}Response></soap:Body></soap:Envelope>"
    ).encode()


@dataclass
class Replay:
    archive: dict  # yyyyMMdd -> records
    stops: list
    lines: list
    garages: list
    gives_all_stops: bool = True
    faults: dict = field(default_factory=dict)  # (method, argument) -> Response
    calls: list = field(default_factory=list)

    def __call__(self, request):
        call = ElementTree.fromstring(request.body)[0][0]
        method = call.tag.removeprefix("{http://tempuri.org/}")
        parameters = [node.tag.removeprefix("{http://tempuri.org/}") for node in call]
        if (request.path, parameters) != SERVICES[method]:
            return Response(status=404)
        if request.headers["SOAPAction"] != f'"http://tempuri.org/{method}"':
            return Response(status=400)
        argument = "".join(call.itertext())
        self.calls.append((method, argument))
        if (method, argument) in self.faults:
            return self.faults[method, argument]
        if method == "DurakDetay_GYY":
            if not argument and not self.gives_all_stops:
                return FAULT
            return Response(wrap(method, self._list_stops(argument)))
        records = {"GetHat_json": self.lines, "GetGaraj_json": self.garages}
        records = records.get(method, self.archive.get(argument, []))
        return Response(wrap(method, escape(json.dumps(records, ensure_ascii=False))))

    def _list_stops(self, line):
        tables = (
            "".join(f"<{name}>{escape(str(value))}</{name}>" for name, value in stop.items())
            for stop in self.stops
            if line in ("", stop["HATKODU"])
        )
        return f'<NewDataSet xmlns="">{"".join(f"<Table>{t}</Table>" for t in tables)}</NewDataSet>'


def stamp(hours):
    """From an hour of the day in Istanbul, which is three ahead of UTC."""
    moment = dt.datetime(2024, 6, 3, tzinfo=dt.UTC) + dt.timedelta(hours=hours - 3)
    return f"/Date({moment.timestamp() * 1000:.0f})/"


def make_record(number, variant, hour, door="A-1", **changes):
    return {
        "ID": number,
        "SHATKODU": variant.split("_")[0],
        "SGUZERGAHKODU": variant,
        "SKAPINUMARA": door,
        "SGOREVDURUM": "T",
        "DTPLANLANANBASLANGICZAMANI": stamp(hour),
        "DTBASLAMAZAMANI": stamp(hour + 0.25),
        "DTBITISZAMANI": stamp(hour + 0.75),
    } | changes


def make_stops(line, latitude):
    return [
        {"HATKODU": line, "YON": direction, "SIRANO": order, "DURAKKODU": f"{line}-{place}"}
        | {"DURAKADI": "ÇARŞI", "XKOORDINATI": 29 + place / 100, "YKOORDINATI": latitude}
        for direction, places in {"G": (0, 1, 2), "D": (2, 1, 0)}.items()
        for order, place in enumerate(places, start=1)
    ]


def make_replay():
    """Line 1 runs out and back, line Ş2 as a ring, and line GONE no longer has stops."""
    records = [
        make_record(1, "1_G_D0", 8),
        make_record(2, "1_D_D0( 2 - 3 )", 9, DTBASLAMAZAMANI=NO_TIME),
        make_record(3, "1_G_D0", 24.5, SGOREVDURUM="YK", DTBITISZAMANI=None),
        make_record(4, "1_G_D0", 11, SGOREVDURUM="I"),
        make_record(5, "S2_G_D7", 8, door="B-1"),
        make_record(6, "S2_G_D7", 9, door="B-1"),
        make_record(7, "GONE_G_D0", 9, door="C-1"),
    ]
    return Replay(
        archive={"20240603": records},
        stops=make_stops("1", 41.0) + make_stops("Ş2", 41.2),
        lines=[{"SHATKODU": "Ş2", "SHATADI": "ŞİLE & AĞVA"}, {"SHATKODU": "1", "SHATADI": "MODA"}],
        garages=[
            {"GARAJ_ADI": "GÜNEY", "KOORDINAT": "POINT (29.01 40.99)"},
            {"GARAJ_ADI": "KUZEY", "KOORDINAT": "POINT (29.01 41.25)"},
        ],
    )
