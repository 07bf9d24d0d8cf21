"""Which of a feed's routes are planned."""

import difflib

import polars as pl

from transit_dw.errors import InputError
from transit_dw.sources.codes import describe_namesakes
from transit_dw.sources.gtfs.feed import Feed, is_among, parse_whole, quote
from transit_dw.study.feeds import Gtfs

_TYPE = pl.col("type")
_IS_BUS = (_TYPE == 3) | _TYPE.is_between(200, 299) | _TYPE.is_between(700, 799)
_IS_TROLLEYBUS = _TYPE.is_in([11, 800])
_ROUTE_KEYS = ("route_id", "route_short_name")
_IETT_VARIANT_CODE = r"_[GD]_D\d+$"


def read_routes(feed: Feed, settings: Gtfs) -> pl.DataFrame:
    """Every sound route, with `planned` and the names that its trips take."""
    routes = feed.read(
        feed.source.require("routes"),
        ["route_id", "route_type"],
        ["agency_id", "route_short_name", "route_long_name", "route_code"],
    )
    routes = _read_types(feed, feed.keep_identified(routes, "route_id"))
    chosen = _choose_agencies(feed, routes, settings.agencies)
    if settings.routes:
        chosen &= _match(routes, _ROUTE_KEYS, settings.routes, "gtfs.routes")
    if settings.exclude_routes:
        chosen &= ~_match(routes, _ROUTE_KEYS, settings.exclude_routes, "gtfs.exclude_routes")
    mode = _IS_BUS | _IS_TROLLEYBUS if settings.include_trolleybuses else _IS_BUS
    routes = routes.with_columns(planned=chosen & mode, trolleybus=chosen & ~mode & _IS_TROLLEYBUS)
    if not routes["planned"].any():
        raise InputError(f"{feed.source.name}: {_explain_no_routes(routes)}")
    feed.ledger.use(feed.ledger.keep(routes, pl.col("planned")))
    routes = _name_routes(feed, routes).drop("source_file", "line")
    for key in ("routes", "exclude_routes"):
        for name in getattr(settings, key):
            found = routes.filter(mode, _goes_by(_ROUTE_KEYS, (name,)))["route_code"]
            if len(codes := sorted(set(found))) > 1:
                feed.ledger.assume("routes", describe_namesakes(f"gtfs.{key}", name, codes))
    return routes


def _read_types(feed: Feed, routes: pl.DataFrame) -> pl.DataFrame:
    routes = routes.with_columns(type=parse_whole("route_type"))
    unreadable = pl.format("route_type {} is not a number", quote("route_type"))
    known = routes.drop_nulls("type")
    if known.is_empty() or not known.select(_IS_BUS.all()).item():
        return feed.ledger.leave_out(routes, _TYPE.is_null(), "route_type", unreadable + ".")
    detail = unreadable + "; taken for a bus, as every other route is."
    feed.ledger.record(routes.filter(_TYPE.is_null()), "route_type", "assumed", detail)
    return routes.with_columns(_TYPE.fill_null(3))


def _choose_agencies(feed: Feed, routes: pl.DataFrame, names: tuple[str, ...]) -> pl.Expr:
    if not names:
        return pl.lit(True)
    agencies = feed.read(feed.source.require("agency"), ["agency_name"], ["agency_id"])
    matches = _match(agencies, ("agency_id", "agency_name"), names, "gtfs.agencies")
    chosen = feed.ledger.keep(agencies, matches)
    feed.ledger.use(chosen)
    # The only agency of a feed need not be named by its routes.
    return pl.lit(True) if agencies.height == 1 else is_among("agency_id", chosen["agency_id"])


def _match(
    rows: pl.DataFrame, columns: tuple[str, ...], names: tuple[str, ...], key: str
) -> pl.Expr:
    """Rows that go by one of the names. A name that matches nothing is surely a mistake."""
    known = sorted({value for column in columns for value in rows[column].drop_nulls()})
    for name in names:
        if name not in known:
            near = difflib.get_close_matches(name, known, n=5) or known[:10]
            raise InputError(
                f"{key}: no {' or '.join(columns)} in the feed is {name!r}. "
                f"It has {', '.join(map(repr, near))}{' and others' * (len(known) > len(near))}."
            )
    return _goes_by(columns, names)


def _goes_by(columns: tuple[str, ...], names: tuple[str, ...]) -> pl.Expr:
    return pl.any_horizontal(is_among(column, pl.Series(names)) for column in columns)


def _explain_no_routes(routes: pl.DataFrame) -> str:
    if routes["trolleybus"].any():
        return "its only buses are trolleybuses. Set gtfs.include_trolleybuses = true to plan them."
    if routes.select(_IS_BUS.any()).item():
        return "the study's [gtfs] filters leave no bus route. Widen them."
    types = ", ".join(map(str, routes["type"].unique().sort().head(10))) or "none"
    return f"it has no bus route (route_type 3, 200-299 or 700-799). Its route types: {types}."


def _name_routes(feed: Feed, routes: pl.DataFrame) -> pl.DataFrame:
    short_name = pl.col("route_short_name")
    name = pl.concat_str(short_name, "route_long_name", separator=" ", ignore_nulls=True)
    name = pl.when(name != "").then(name).otherwise("route_id")
    is_variant = pl.col("route_code").str.contains(_IETT_VARIANT_CODE).fill_null(False)
    if not routes.select(is_variant.mean() > 0.5).item():
        return routes.with_columns(route_name=name, route_code="route_id", variant_stem="route_id")
    feed.ledger.assume(
        "routes",
        "In IETT's feed a route_id is one variant of a line, so routes are its route_short_names.",
    )
    line = pl.coalesce(short_name, "route_id")
    is_main = pl.col("route_code").str.ends_with("_G_D0").fill_null(False)
    return routes.with_columns(
        route_name=name.get(is_main.arg_max()).over(line),
        route_code=line,
        variant_stem=pl.when(is_variant).then("route_code").otherwise("route_id"),
    )
