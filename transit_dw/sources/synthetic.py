"""A made-up city, for a first run, tests and benchmarks. No figure in it describes a real place."""

import math
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt
import polars as pl

from transit_dw.sources.ledger import Ledger
from transit_dw.sources.network import RawNetwork

NAME = "Synthetic city"
Floats = npt.NDArray[np.float64]

_SEED = 2025
_CENTRE = (40.0, -40.0)  # open ocean, so that no map passes it off as a real city
_KM_PER_DEGREE = 111.195
_STOP_SPACING_KM = 0.42
_DETOUR = 1.06  # of the road over straight lines between stops
_LAYOVER_S = 300
_SPARE_BUSES = 1.08
_DEPOTS = ("East depot", "North depot", "West depot", "South depot")
_PEAK_HOURS = (7, 8, 16, 17)


@dataclass(frozen=True)
class _Kind:
    name: str
    length_m: int
    reach: float  # how far out it runs, as a share of the city's radius
    speed_km_per_h: float
    peak_headway_min: float
    last_hour: int


_RADIAL = _Kind("Radial", 12, 0.8, 20, 10, 23)
_TRUNK = _Kind("Trunk", 18, 1.0, 24, 7, 24)
_CROSSTOWN = _Kind("Crosstown", 12, 0.65, 19, 14, 22)
_FEEDER = _Kind("Feeder", 10, 0.45, 18, 15, 20)
_SHUTTLE = _Kind("Shuttle", 8, 0.3, 15, 15, 19)
_EXPRESS = _Kind("Express", 12, 1.7, 29, 20, 22)
_KINDS = (_RADIAL, _TRUNK, _CROSSTOWN, _FEEDER, _EXPRESS, _SHUTTLE, _RADIAL, _RADIAL)


def generate_city(routes: int, start_year: int) -> RawNetwork:
    """The same city for the same size, with about eight buses a route."""
    random = np.random.default_rng(_SEED)
    radius_km = 13.0
    hubs = random.uniform(-2, 2, (max(1, routes // 8), 2))
    trips, stops, fleet = [], [], []
    for index in range(routes):
        kind, code = _KINDS[index % len(_KINDS)], str(index + 1)
        # The golden angle spreads any number of routes evenly around the centre.
        bearing = index * 2.39996 % math.tau
        hub = int(random.integers(len(hubs)))
        reach_km = radius_km * kind.reach * random.uniform(0.75, 1.25)
        end = hubs[hub] + reach_km * np.array([math.cos(bearing), math.sin(bearing)])
        path = _lay_path(hubs[hub], end, 2.5 if kind is _EXPRESS else 1, random)
        stops += _list_stops(code, hub, path)
        distance_km = round(_DETOUR * float(np.hypot(*np.diff(path, axis=0).T).sum()), 2)
        depot = _DEPOTS[round(bearing / math.tau * len(_DEPOTS)) % len(_DEPOTS)]
        route_trips = _list_trips(code, kind, distance_km, random)
        trips.append(route_trips.with_columns(depot=pl.lit(depot)))
        cycle_s = 2 * (_time_trip_s(kind, distance_km, is_peak=True) + _LAYOVER_S)
        buses = math.ceil(_SPARE_BUSES * cycle_s / (60 * kind.peak_headway_min))
        fleet += [(kind.length_m, depot)] * buses
    ledger = Ledger()
    ledger.assume("source", "a synthetic city, since no SOURCE was given; it is no real place")
    return RawNetwork(
        NAME,
        "synthetic",
        _number_lines(pl.concat(trips), "trips"),
        _number_lines(pl.concat(stops), "stop_sequences"),
        ledger,
        _number_lines(_list_vehicles(fleet, start_year, random), "vehicles"),
    )


def _lay_path(start: Floats, end: Floats, spacing: float, random: np.random.Generator) -> Floats:
    """Stops along a winding line, in km east and north of the centre."""
    east, north = end - start
    count = max(4, round(math.hypot(east, north) / (_STOP_SPACING_KM * spacing)))
    along = np.linspace(0, 1, count + 1)
    along[1:-1] += random.uniform(-0.3, 0.3, count - 1) / count
    aside = sum(random.normal(0, 0.07 / n) * np.sin(n * math.pi * along) for n in (1, 2, 3, 5))
    return np.asarray(start + np.outer(along, [east, north]) + np.outer(aside, [-north, east]))


def _measure_ground_m(path: Floats) -> Floats:
    """A plain in the south-west that rises into ridges in the north-east."""
    east, north = path.T
    upland = 1 / (1 + np.exp(-(east + north) / 5))
    ridges = np.sin(east / 1.1 + 1) * np.cos(north / 1.4) + 0.4 * np.sin((east - north) / 0.7)
    return np.asarray(15 + upland * (120 + 55 * ridges))


def _list_stops(code: str, hub: int, path: Floats) -> list[pl.DataFrame]:
    numbers = range(1, len(path))
    km_per_degree_east = _KM_PER_DEGREE * math.cos(math.radians(_CENTRE[0]))
    outward = pl.DataFrame(
        {
            "stop_code": [f"H{hub + 1}", *(f"{code}-{n}" for n in numbers)],
            "stop_name": [f"Hub {hub + 1}", *(f"Route {code} stop {n}" for n in numbers)],
            "latitude": (_CENTRE[0] + path[:, 1] / _KM_PER_DEGREE).round(6),
            "longitude": (_CENTRE[1] + path[:, 0] / km_per_degree_east).round(6),
            "elevation_m": _measure_ground_m(path).round(1),
        }
    )
    return [
        rows.with_row_index("stop_order", 1).with_columns(variant_code=pl.lit(f"{code}-{way}"))
        for way, rows in (("out", outward), ("in", outward.reverse()))
    ]


def _time_trip_s(kind: _Kind, distance_km: float, is_peak: bool) -> int:
    return 60 * round(60 * distance_km / kind.speed_km_per_h * (1.12 if is_peak else 1))


def _list_trips(
    code: str, kind: _Kind, distance_km: float, random: np.random.Generator
) -> pl.DataFrame:
    """Round trips from the hub. Summer has thinner peaks, but more shuttles."""
    rows = []
    first_s = 5 * 3600 + 60 * int(random.integers(20, 60))
    for schedule in ("winter", "summer"):
        start_s = first_s
        while (hour := start_s // 3600) <= kind.last_hour:
            is_peak = hour in _PEAK_HOURS
            duration_s = _time_trip_s(kind, distance_km, is_peak)
            for way, leaves_s in (("out", start_s), ("in", start_s + duration_s + _LAYOVER_S)):
                trip_id = f"{code}-{way}-{leaves_s // 3600:02}{leaves_s // 60 % 60:02}"
                rows.append((schedule, trip_id, f"{code}-{way}", leaves_s, leaves_s + duration_s))
            thinning = 1 if is_peak else 1.5 if 6 <= hour < 20 else 2.5
            if schedule == "summer":
                thinning *= 0.8 if kind is _SHUTTLE else 1.3 if is_peak else 1.1
            start_s += 60 * round(kind.peak_headway_min * thinning)
    columns = ["schedule", "trip_id", "variant_code", "start_s", "end_s"]
    return pl.DataFrame(rows, schema=columns, orient="row").with_columns(
        route_code=pl.lit(code),
        route_name=pl.lit(f"{code} {kind.name} (synthetic)"),
        distance_km=distance_km,
        length_m=kind.length_m,
    )


def _list_vehicles(
    fleet: list[tuple[int, str]], start_year: int, random: np.random.Generator
) -> pl.DataFrame:
    """Diesel buses bought in batches over thirteen years."""
    ages = random.choice([1, 3, 4, 6, 8, 9, 11, 13], len(fleet))
    return (
        pl.DataFrame(fleet, schema=["length_m", "depot"], orient="row")
        .with_columns(model_year=start_year - ages)
        .group_by("length_m", "depot", "model_year", maintain_order=True)
        .len("count")
        .with_columns(technology=pl.lit("diesel"))
    )


def _number_lines(rows: pl.DataFrame, table: str) -> pl.DataFrame:
    return rows.with_row_index("line", 2).with_columns(source_file=pl.lit(f"synthetic {table}"))
