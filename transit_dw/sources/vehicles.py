"""The `vehicles` table: the present fleet, beside a source of any format."""

import re

import polars as pl

from transit_dw.sources import cells
from transit_dw.sources.files import SourceFile
from transit_dw.sources.ledger import Ledger
from transit_dw.sources.network import VEHICLES, conform
from transit_dw.sources.table import read_table
from transit_dw.sources.text import fold
from transit_dw.sources.timetable import A_LENGTH
from transit_dw.sources.values import map_distinct, parse_lengths, parse_numbers
from transit_dw.study.network import Network

# In order: a "hydrogen fuel cell electric" bus is not a battery bus, nor is a "diesel-electric".
_FUELS = {
    "trolleybus": r"troll?ey",
    "hydrogen": r"hydrogen|hidrojen|fuelcell|^(h2|h?fce?[bv])$",
    "diesel": r"diesel|dizel|motorin|hybrid|hibrit|gas|gaz|methane|petrol|^(cng|lng|lpg|hvo)$",
    "battery": r"batter|batarya|ele[ck]tri|^(beb|bev|ev|ebus)$",
}
_A_FUEL = "a fuel such as diesel, cng, hybrid, electric or hydrogen"
_MAX_COUNT = 100_000


def read_vehicles(file: SourceFile, ledger: Ledger, settings: Network) -> pl.DataFrame:
    optional = ["vehicle_id", "count", "depot", "brand", "model", "model_year", "fuel", "routes"]
    rows = read_table(
        file, ledger, settings, ["length_group"], optional, "vehicles", name_unread=True
    )
    rows = cells.empty_placeholders(rows, "length_group", *optional)
    rows = cells.require_cells(rows, ledger, "length_group")
    share = settings.max_lost_trip_share
    cells.limit_losses(file.label, rows.height, ledger, share)

    # A count has no decimals, so that a mark before three digits can only group thousands.
    count = pl.col("count").fill_null("1").str.replace(r"^(\d+)[.,](\d{3})$", "${1}${2}")
    rows = rows.with_columns(
        length_m=parse_lengths(rows["length_group"]),
        buses=_parse_whole(rows.with_columns(count), "count", 0),
        year=_parse_whole(rows, "model_year", 1950, 2100),
        technology=map_distinct(rows["fuel"].fill_null("diesel"), _name_technology, pl.String()),
    )
    cells.refuse_unreadable(rows, "length_group", "length_m", A_LENGTH)
    cells.refuse_unreadable(rows, "count", "buses", "a whole number of buses")
    cells.refuse_unreadable(rows, "fuel", "technology", _A_FUEL)
    cells.report_unreadable(rows, ledger, "model_year", "year", "a year such as 2018", share)
    _state_assumptions(rows, ledger)
    rows = ledger.keep(rows, (pl.col("technology") != "trolleybus") & (pl.col("buses") > 0))
    ledger.use(rows)
    routes = pl.col("routes").str.extract_all(r"[^;,|\s]([^;,|]*[^;,|\s])?")
    return conform(rows.with_columns(routes, count="buses", model_year="year"), VEHICLES)


def _parse_whole(rows: pl.DataFrame, column: str, least: int, most: int = _MAX_COUNT) -> pl.Series:
    numbers = parse_numbers(rows, column, decimal_mark=".")
    return numbers.set((numbers % 1 != 0) | ~numbers.is_between(least, most), None).cast(pl.Int64)


def _name_technology(fuel: str) -> str | None:
    return next((name for name, words in _FUELS.items() if re.search(words, fold(fuel))), None)


def _state_assumptions(rows: pl.DataFrame, ledger: Ledger) -> None:
    fuel, technology = pl.col("fuel"), pl.col("technology")
    is_diesel = fuel.str.contains("(?i)^(diesel|dizel|motorin)$")
    for where, statement in (
        (fuel.is_null(), "with no fuel given count as diesel"),
        ((technology == "diesel") & ~is_diesel, "that burn another fuel count as diesel"),
        (technology == "trolleybus", "are trolleybuses, which are not part of the plan"),
    ):
        if buses := rows.filter(where)["buses"].sum():
            ledger.assume("present fleet", f"{buses:,} vehicles {statement}")
