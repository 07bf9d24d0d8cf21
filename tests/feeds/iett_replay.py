"""A stand-in for IETT's SOAP services, laid out as their manual describes."""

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
