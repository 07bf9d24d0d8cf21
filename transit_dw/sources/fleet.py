"""Give each trip a bus length that the study offers, and a depot where one is known.

The study's lists by route come first, then the trip's own value, the route's other trips, the
vehicles that serve the route, and last the default length.
"""

import difflib
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from transit_dw.errors import InputError
from transit_dw.sources.codes import describe_namesakes, match_codes, unify_spellings
from transit_dw.sources.ledger import Ledger
from transit_dw.sources.network import RawNetwork
from transit_dw.study.network import Network

_USUAL_LENGTH_M = 12
_SHOWN = 5


def assign_buses(network: RawNetwork, settings: Network, lengths_m: Sequence[int]) -> None:
    _check_lengths(settings, lengths_m)
    ledger = network.ledger
    trips, vehicles = (
        _fit_lengths(rows, lengths_m, noun, ledger)
        for rows, noun in ((network.trips, "trips"), (network.vehicles, "vehicles"))
    )
    default_m = settings.default_length_m or _choose_default(trips, vehicles, lengths_m)
    trips = _fill(trips, vehicles, "length_m", settings.routes_by_length, ledger)
    trips = _fill(trips, vehicles, "depot", settings.routes_by_depot, ledger)
    trips, vehicles = unify_spellings([trips, vehicles], "depot", ledger)

    unknown = trips.filter(pl.col("length_m").is_null())
    if unknown.height:
        routes = _count_routes(unknown, trips)
        ledger.assume("bus length", f"{default_m} m on {routes}; see network.routes_by_length")
    if unknown.height < trips.height:
        ledger.record(unknown, "no_length", "assumed", f"No bus length; {default_m} m was assumed.")
    homeless = trips.filter(pl.col("depot").is_null())
    if homeless.height:
        routes = _count_routes(homeless, trips)
        ledger.assume("depots", f"one common depot for {routes}; see network.routes_by_depot")
    network.trips = trips.with_columns(pl.col("length_m").fill_null(default_m))
    network.vehicles = vehicles


def _check_lengths(settings: Network, lengths_m: Sequence[int]) -> None:
    named = [("routes_by_length", length_m) for length_m in settings.routes_by_length]
    for key, length_m in [*named, ("default_length_m", settings.default_length_m)]:
        if length_m is not None and length_m not in lengths_m:
            raise InputError(
                f"network.{key} names {length_m} m, but the study's buses are "
                f"{', '.join(map(str, lengths_m))} m. Use one of those, or add [buses.{length_m}]."
            )


def _find_nearest(length_m: float, lengths_m: Sequence[int]) -> int:
    # Midway, the longer bus: it carries the passengers that the shorter might not.
    return min(lengths_m, key=lambda offered: (abs(offered - length_m), -offered))


def _fit_lengths(
    rows: pl.DataFrame, lengths_m: Sequence[int], noun: str, ledger: Ledger
) -> pl.DataFrame:
    given = rows["length_m"].drop_nulls().unique().sort()
    nearest = {length_m: _find_nearest(length_m, lengths_m) for length_m in given}
    far = [f"{old:.3g} m as {new} m" for old, new in nearest.items() if abs(old - new) > 0.5]
    if far:
        ledger.assume("bus length", f"{noun} take the study's nearest length: {_list_some(far)}")
    fitted = pl.col("length_m").replace_strict(nearest, default=None, return_dtype=pl.Int32)
    return rows.with_columns(fitted.cast(pl.Int32))


def _choose_default(trips: pl.DataFrame, vehicles: pl.DataFrame, lengths_m: Sequence[int]) -> int:
    for rows in (trips.with_columns(count=1), vehicles):
        commonest = _find_commonest(rows.with_columns(route_code=pl.lit("")), "length_m")
        if commonest:
            return int(commonest[""])
    return _find_nearest(_USUAL_LENGTH_M, lengths_m)


def _find_commonest(rows: pl.DataFrame, column: str) -> dict[str, Any]:
    totals = rows.drop_nulls([column, "route_code"]).group_by("route_code", column)
    # Later rows win in the dictionary.
    ranked = totals.agg(pl.col("count").sum()).sort("count", column)
    return dict(ranked.select("route_code", column).rows())


def _fill(
    trips: pl.DataFrame,
    vehicles: pl.DataFrame,
    column: str,
    listed: Mapping[Any, Sequence[str]],
    ledger: Ledger,
) -> pl.DataFrame:
    def look_up(by_route: dict[str, Any]) -> pl.Expr:
        dtype = trips.schema[column]
        found = pl.col("route_code").replace_strict(by_route, default=None, return_dtype=dtype)
        return found.cast(dtype)

    key = f"network.routes_by_{column.removesuffix('_m')}"
    by_name = {route: value for value, routes in listed.items() for route in routes}
    trips = trips.with_columns(
        pl.coalesce(look_up(_resolve_routes(by_name, trips, key, ledger)), column).alias(column)
    )
    if 0 < trips[column].null_count() < trips.height:
        usual = look_up(_find_commonest(trips.with_columns(count=1), column))
        filled = trips.filter(pl.col(column).is_null(), usual.is_not_null())
        detail = pl.format(f"No {column}; the route's usual one, {{}}, was assumed.", usual)
        ledger.record(filled, f"no_{column.removesuffix('_m')}", "assumed", detail)
        trips = trips.with_columns(pl.coalesce(column, usual))
    serving = vehicles.explode("routes").rename({"routes": "route_code"})
    by_code = _resolve_routes(_find_commonest(serving, column), trips, "vehicles", ledger)
    return trips.with_columns(pl.coalesce(column, look_up(by_code)))


def _resolve_routes(
    by_name: dict[str, Any], trips: pl.DataFrame, where: str, ledger: Ledger
) -> dict[str, Any]:
    """Key the values by route code. Users may give that, or the name that riders know."""
    if not by_name:
        return {}
    routes = trips.select("route_code", "route_short_name").unique().sort("route_code")
    short_names = routes["route_short_name"].drop_nulls()
    as_short = match_codes(by_name, short_names)
    as_code = match_codes(by_name.keys() - as_short.keys(), routes["route_code"])
    by_short = {short: by_name[name] for name, short in as_short.items()}
    by_code = {code: by_short[short] for code, short in routes.rows() if short in by_short}
    for short in sorted(by_short):
        if len(codes := routes.filter(route_short_name=short)["route_code"].to_list()) > 1:
            ledger.assume("routes", describe_namesakes(where, short, codes))
    unknown = sorted(by_name.keys() - as_short.keys() - as_code.keys())
    if unknown:
        near = difflib.get_close_matches(unknown[0], [*short_names, *routes["route_code"]], n=1)
        hint = f" (is {unknown[0]!r} meant to be {near[0]!r}?)" if near else ""
        ledger.assume("routes", f"{where} names routes with no trips: {_list_some(unknown)}{hint}")
    return by_code | {code: by_name[name] for name, code in as_code.items()}


def _count_routes(some: pl.DataFrame, trips: pl.DataFrame) -> str:
    count, total = some["route_code"].n_unique(), trips["route_code"].n_unique()
    return "every route" if count == total else f"{count:,} of {total:,} routes"


def _list_some(items: Sequence[str]) -> str:
    more = f" and {len(items) - _SHOWN:,} more" if len(items) > _SHOWN else ""
    return ", ".join(items[:_SHOWN]) + more
