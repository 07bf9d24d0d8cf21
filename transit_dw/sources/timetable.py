"""Table input: the `trips` and `stop_sequences` tables."""

import polars as pl

from transit_dw.errors import InputError
from transit_dw.sources import cells
from transit_dw.sources.codes import match_codes, unify_spellings
from transit_dw.sources.coordinates import measure_haversine_m, read_coordinates, swap_coordinates
from transit_dw.sources.files import Source, SourceFile
from transit_dw.sources.ledger import Ledger
from transit_dw.sources.network import RawNetwork
from transit_dw.sources.table import read_table
from transit_dw.sources.values import parse_lengths, parse_numbers, parse_times
from transit_dw.study.network import Network

A_LENGTH = "a bus length such as 12, 12 m, 40 ft or 11-14"
_A_TIME = "a time such as 06:30 or 25:10:00"
_LEAST_VARIANTS_TO_JUDGE = 10
_MAX_NOTES = 3  # more such rows are likelier to be trips with the wrong delimiter


def read_timetable(source: Source, settings: Network) -> RawNetwork:
    ledger = Ledger()
    trips_file, stops_file = source.require("trips"), source.require("stop_sequences")
    trips = _read_trips(trips_file, ledger, settings)
    stops = _read_stop_sequences(stops_file, ledger, settings)
    trips = _match_variants(trips, stops, ledger)
    stops = _check_against_distances(trips, stops, ledger)
    ledger.use(trips)
    ledger.use(stops)
    notes = ledger.issues.filter(rule="not_a_trip").height
    lost_trips = ledger.count_left_out(trips_file.label) - min(notes, _MAX_NOTES)
    return RawNetwork(source.name, "tables", trips, stops, ledger, lost_trips=lost_trips)


def _read_trips(file: SourceFile, ledger: Ledger, settings: Network) -> pl.DataFrame:
    keys = ["trip_id", "route_code", "variant_code"]
    extras = ["end_time", "distance_km", "depot", "length_group", "route_name", "block_id"]
    required, optional = [*keys, "start_time"], ["schedule", *extras]
    rows = read_table(file, ledger, settings, required, optional, "trips", name_unread=True)
    if rows.is_empty() and not ledger.count_left_out(file.label):
        raise InputError(f"{file.label} has a header but no trips. Export it again.")
    rows = rows.with_columns(start_s=parse_times(rows["start_time"]))
    is_note = pl.all_horizontal(pl.col("route_code", "variant_code", "start_s").is_null())
    detail = "No route, variant or start time: a note, or a row of units or totals."
    rows = ledger.leave_out(rows, is_note, "not_a_trip", detail)
    rows = cells.empty_placeholders(cells.require_cells(rows, ledger, *keys), *extras)
    rows = cells.require_value(rows, ledger, "start_time", "start_s", _A_TIME)
    if rows["schedule"].count():
        rows = cells.require_cells(rows, ledger, "schedule")
        (rows,) = unify_spellings([rows], "schedule", ledger)
    rows = rows.with_columns(
        end_s=parse_times(rows["end_time"]),
        length_m=parse_lengths(rows["length_group"]),
        scheduled_km=parse_numbers(rows, "distance_km", settings.decimal_mark, unit="km"),
    )
    share = settings.max_lost_trip_share
    cells.report_unreadable(rows, ledger, "end_time", "end_s", _A_TIME, share)
    cells.report_unreadable(rows, ledger, "length_group", "length_m", A_LENGTH, share)
    cells.report_unreadable(rows, ledger, "distance_km", "scheduled_km", "a number of km", share)
    return rows.with_columns(distance_km="scheduled_km")


def _read_stop_sequences(file: SourceFile, ledger: Ledger, settings: Network) -> pl.DataFrame:
    required = ["variant_code", "stop_order", "stop_code", "latitude", "longitude"]
    optional = ["stop_name", "elevation_m"]
    rows = read_table(
        file, ledger, settings, required, optional, "stop_sequences", name_unread=True
    )
    if rows.is_empty() and not ledger.count_left_out(file.label):
        raise InputError(f"{file.label} has a header but no stops. Export it again.")
    rows = cells.require_cells(rows, ledger, "variant_code", "stop_code")
    order = parse_numbers(rows, "stop_order", settings.decimal_mark)
    rows = rows.with_columns(order=order.set(order % 1 != 0, None).cast(pl.Int64, strict=False))
    rows = cells.require_value(rows, ledger, "stop_order", "order", "a whole number")
    rows = rows.with_columns(position=pl.concat_str("latitude", "longitude", separator=", "))
    rows = read_coordinates(rows, "latitude", "longitude", ledger)
    rows = cells.require_value(rows, ledger, "position", "latitude", "a latitude and longitude")
    share = settings.max_lost_trip_share
    cells.limit_losses(file.label, rows.height, ledger, share)
    rows = cells.empty_placeholders(rows, "elevation_m")
    rows = rows.with_columns(
        height_m=parse_numbers(rows, "elevation_m", settings.decimal_mark, unit="m")
    )
    cells.report_unreadable(rows, ledger, "elevation_m", "height_m", "a number of metres", share)
    return rows.with_columns(stop_order="order", elevation_m="height_m")


def _match_variants(trips: pl.DataFrame, stops: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """Undo a spreadsheet's loss of leading zeros from one of the two tables."""
    matches = match_codes(trips["variant_code"].unique(), stops["variant_code"].unique())
    changes = {code: match for code, match in matches.items() if code != match}
    if not changes:
        return trips
    old, new = pl.col("variant_code"), pl.col("variant_code").replace(changes)
    detail = pl.format("variant_code '{}' was matched to the stops of '{}'.", old, new)
    ledger.record(trips.filter(old != new), "variant_code", "repaired", detail)
    return trips.with_columns(new)


def _check_against_distances(
    trips: pl.DataFrame, stops: pl.DataFrame, ledger: Ledger
) -> pl.DataFrame:
    """No road is shorter than the straight line: that exposes swapped columns and wrong units."""
    scheduled = (
        trips.filter(pl.col("distance_km") > 0)
        .group_by("variant_code", maintain_order=True)
        .agg(pl.col("source_file", "line", "distance_km").first())
    )
    if scheduled.is_empty():
        return stops
    variants = scheduled.join(_measure_variants(stops), on="variant_code", maintain_order="left")
    variants = variants.filter(pl.col("given_km") > 0.1)
    if variants.is_empty():
        return stops
    too_short = {
        name: variants.filter(pl.col("distance_km") < 0.97 * pl.col(name)).height
        for name in ("given_km", "swapped_km")
    }
    if (
        variants.height >= _LEAST_VARIANTS_TO_JUDGE
        and too_short["given_km"] > max(0.15 * variants.height, 4 * too_short["swapped_km"])
        and _median_ratio(variants, "swapped_km") < 1.5
    ):
        evidence = f"{too_short['given_km']:,} variants were longer than their distance_km"
        return swap_coordinates(stops, ledger, evidence)
    ratio = _median_ratio(variants, "given_km")
    if not 0.85 < ratio < 100:
        off = (pl.col("distance_km") / pl.col("given_km") - ratio).abs()
        row = variants.sort(off, "line").row(0, named=True)
        raise InputError(
            f"{row['source_file']}, line {row['line']}: distance_km is {row['distance_km']:g}, but "
            f"straight lines through the trip's stops add up to {row['given_km']:.1f} km, and most "
            "trips are as far off. Check that distances are in km, not miles or metres, and that "
            "latitude and longitude are not exchanged."
        )
    return stops


def _median_ratio(variants: pl.DataFrame, chain: str) -> float:
    return float(variants.select((pl.col("distance_km") / pl.col(chain)).median()).item())


def _measure_variants(stops: pl.DataFrame) -> pl.DataFrame:
    def measure_km(north: pl.Expr, east: pl.Expr) -> pl.Expr:
        leg_m = measure_haversine_m(north, east, north.shift(), east.shift())
        return pl.when(pl.col("variant_code") == pl.col("variant_code").shift()).then(leg_m / 1000)

    latitude, longitude = pl.col("latitude"), pl.col("longitude")
    return (
        stops.select("variant_code", "stop_order", latitude, longitude)
        .sort("variant_code", "stop_order", maintain_order=True)
        .select(
            "variant_code",
            given_km=measure_km(latitude, longitude),
            swapped_km=measure_km(longitude, latitude),
        )
        .group_by("variant_code")
        .sum()
    )
