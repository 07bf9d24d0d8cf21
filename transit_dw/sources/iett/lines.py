"""IETT's lines: their names, stops and nearest garages."""

from collections.abc import Callable

import polars as pl

from transit_dw.errors import InputError
from transit_dw.sources.coordinates import measure_haversine_m, read_coordinates
from transit_dw.sources.iett.client import Client, Method

_MAIN_DATA = "UlasimAnaVeri/HatDurakGuzergah.asmx"
LINES = Method(_MAIN_DATA, "GetHat_json", "HatKodu", ("SHATKODU", "SHATADI"))
GARAGES = Method(_MAIN_DATA, "GetGaraj_json", None, ("GARAJ_ADI", "KOORDINAT"))
STOPS = Method(
    "ibb/ibb.asmx",
    "DurakDetay_GYY",
    "hat_kodu",
    ("HATKODU", "YON", "SIRANO", "DURAKKODU", "XKOORDINATI", "YKOORDINATI"),
    ("DURAKADI",),
)

# The archive's code page lacks these letters.
_AS_ARCHIVED = str.maketrans("ŞşĞğİ\N{LATIN SMALL LETTER DOTLESS I}", "SsGgIi")
_POINT = r"(?<x>\d+\.\d+)\s+(?<y>\d+\.\d+)"


def name_lines(client: Client, trips: pl.DataFrame) -> pl.DataFrame:
    """Give trips their line's name, and its code as the other services spell it."""
    rows = client.call(LINES)
    names = dict(rows.select("SHATKODU", "SHATADI").drop_nulls("SHATKODU").rows())
    spellings = {code.translate(_AS_ARCHIVED): code for code in sorted(names)}
    spellings |= {code: code for code in names}
    code = pl.col("route_code").replace(spellings)
    name = code.replace_strict(names, default=None, return_dtype=pl.String)
    trips = trips.with_columns(
        route_code=code, route_name=pl.concat_str(code, name, separator=" ", ignore_nulls=True)
    )
    runs = pl.col("SHATKODU").is_in(trips["route_code"].unique().implode())
    client.ledger.use(client.ledger.keep(rows, runs))
    return trips


def read_line_stops(
    client: Client, codes: list[str], progress: Callable[[str], None]
) -> pl.DataFrame:
    """The stops of each line's two main directions, in order."""
    ledger = client.ledger
    rows = ledger.keep(_gather_stops(client, codes, progress), pl.col("HATKODU").is_in(codes))
    rows = read_coordinates(rows, "YKOORDINATI", "XKOORDINATI", ledger).select(
        "latitude",
        "longitude",
        "source_file",
        "line",
        route_code="HATKODU",
        direction="YON",
        order=pl.col("SIRANO").cast(pl.Int64, strict=False),
        stop_code="DURAKKODU",
        stop_name="DURAKADI",
    )
    rows = ledger.leave_out(
        rows,
        pl.any_horizontal(pl.col("latitude", "direction", "order", "stop_code").is_null()),
        "incomplete_record",
        "The stop lacks a usable place, direction, order or code.",
    )
    key = ("route_code", "direction", "order")
    detail = "An earlier record has the same line, direction and order."
    rows = ledger.leave_out(rows, ~pl.struct(key).is_first_distinct(), "duplicate_sequence", detail)
    return rows.sort(key)


def assign_garages(client: Client, line_stops: pl.DataFrame) -> dict[str, str]:
    """The garage nearest each line's terminals, since no service says which one runs it."""
    ledger = client.ledger
    try:
        rows = client.call(GARAGES)
    except InputError:
        ledger.assume("depots", f"IETT's {GARAGES.name} gave no reply, so lines have no depot.")
        return {}
    point = pl.col("KOORDINAT").str.extract_groups(_POINT).struct.unnest()
    garages = ledger.leave_out(
        read_coordinates(rows.with_columns(point), "y", "x", ledger),
        pl.col("latitude").is_null() | pl.col("GARAJ_ADI").is_null(),
        "incomplete_record",
        "The garage lacks a name or a usable place.",
    )
    ledger.use(garages)
    if garages.height:
        ledger.assume("depots", "Each line's depot is the garage nearest to one of its terminals.")
    terminals = line_stops.unique(["route_code", "direction"], keep="first", maintain_order=True)
    places = map(pl.col, ("latitude", "longitude", "latitude_right", "longitude_right"))
    nearest = (
        terminals.join(garages, how="cross")
        .sort(measure_haversine_m(*places).round(), "GARAJ_ADI")
        .unique("route_code", keep="first")
    )
    return dict(nearest.select("route_code", "GARAJ_ADI").rows())


def _gather_stops(
    client: Client, codes: list[str], progress: Callable[[str], None]
) -> pl.DataFrame:
    """One request for all lines, which the manual does not promise, then one for each line left."""
    replies = []
    if client.has_reply(STOPS) or not any(client.has_reply(STOPS, code) for code in codes):
        progress("Reading the stops of all lines from IETT")
        try:
            replies.append(client.call(STOPS))
        except InputError:
            progress("IETT did not give all lines at once")
    missing = sorted(set(codes).difference(*(reply["HATKODU"].unique() for reply in replies)))
    for number, code in enumerate(missing, start=1):
        if not client.has_reply(STOPS, code):
            progress(f"Reading the stops of line {code} from IETT ({number} of {len(missing)})")
        replies.append(client.call(STOPS, code))
    return pl.concat(replies)
