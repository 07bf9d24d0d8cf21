"""The steps from a feed's files to the bus trips of its chosen days."""

import datetime as dt

import polars as pl

from transit_dw.errors import InputError
from transit_dw.sources.coordinates import read_coordinates
from transit_dw.sources.files import Source
from transit_dw.sources.gtfs import days as service_days
from transit_dw.sources.gtfs.calendar import Calendar, read_calendar
from transit_dw.sources.gtfs.days import Day
from transit_dw.sources.gtfs.feed import Feed, is_among, quote
from transit_dw.sources.gtfs.frequencies import count_departures, expand_trips, read_frequencies
from transit_dw.sources.gtfs.patterns import trace_trips
from transit_dw.sources.gtfs.routes import read_routes
from transit_dw.sources.gtfs.stop_times import locate_stops, read_calls, read_stops
from transit_dw.sources.ledger import Ledger
from transit_dw.sources.network import RawNetwork
from transit_dw.study import Study

_NOTABLE_RATIO = 1.05
_TRIPS_MEANT = pl.col("departures") + pl.col("lost_departures")


def read_gtfs(source: Source, study: Study, date: dt.date | None = None) -> RawNetwork:
    """Read the bus service of one date, or of the typical weekdays if none is given."""
    feed = Feed(source, study.network)
    routes, calendar, stops = read_routes(feed, study.gtfs), read_calendar(feed), read_stops(feed)
    periods = read_frequencies(feed)
    trips = feed.read(
        source.require("trips"), ["route_id", "service_id", "trip_id"], ["shape_id", "block_id"]
    )
    trips = count_departures(trips, periods)
    trips = trips.join(routes, on="route_id", how="left", maintain_order="left")

    days = calendar.count_trips(
        trips.filter("planned").group_by("service_id").agg(trips=_TRIPS_MEANT.sum())
    )
    chosen = _choose_days(feed, days, calendar, stops, date)
    schedules = pl.concat(
        calendar.list_services(day.date).to_frame().with_columns(schedule=pl.lit(name))
        for name, day in chosen.items()
    )
    _check_size(feed, chosen)
    _report_other_modes(feed, trips, schedules)
    undated = _estimate_undated(trips, calendar, chosen)
    all_trip_ids = trips["trip_id"].drop_nulls().unique()
    meant = trips.filter(pl.col("planned").fill_null(True))
    trips = _select_trips(feed, trips, calendar, schedules).with_row_index("trip")

    calls = read_calls(feed, trips, all_trip_ids, stops)
    on_demand = _find_on_demand(feed, calls, trips)
    trips = feed.ledger.keep(trips, ~is_among("trip_id", on_demand))
    calls = feed.ledger.keep(calls, is_among("trip", trips["trip"]))
    stops = locate_stops(feed, stops, calls["stop"].unique())
    trips, stop_sequences = trace_trips(feed, trips, calls, stops)
    feed.ledger.use(trips)

    meant = meant.filter(~is_among("trip_id", on_demand))
    # A row that only repeats another is no loss.
    meant = meant.unique(["trip_id", "route_id", "service_id"]).join(schedules, on="service_id")
    kept = trips.join(schedules, on="service_id")["departures"].sum()
    trips = expand_trips(feed, trips.drop("stops"), periods)
    return RawNetwork(
        name=source.name,
        kind="gtfs",
        trips=trips.join(schedules, on="service_id", maintain_order="left_right"),
        stop_sequences=stop_sequences,
        ledger=feed.ledger,
        lost_trips=meant.select(_TRIPS_MEANT.sum()).item() - kept + undated,
        service_dates={name: str(day.date) for name, day in chosen.items()},
        mean_day_shares={
            name: service_days.measure_mean_day(days, day, chosen.values())
            for name, day in chosen.items()
        },
        valid_until=service_days.find_last_full_date(days),
    )


def _choose_days(
    feed: Feed, days: pl.DataFrame, calendar: Calendar, stops: pl.DataFrame, date: dt.date | None
) -> dict[str, Day]:
    if days.is_empty():
        raise InputError(
            f"{feed.source.name}: no bus trip runs on any date. Check that the trips have rows, "
            "and that their route_id and service_id are written as in the routes and the calendar."
        )
    if date is not None:
        chosen = {str(date): service_days.require_day(days, date, feed.source.name)}
    else:
        places = read_coordinates(stops, "stop_lat", "stop_lon", Ledger())
        southern = bool(places.select(pl.col("latitude").median() < 0).item())
        chosen = service_days.choose_days(days, calendar, southern)
    if "summer" in chosen:
        detail = f"{chosen['summer']} stands for summer, and {chosen['winter']} for the rest."
    else:
        detail = f"{next(iter(chosen.values()))} stands for the whole year."
    busiest = service_days.find_busiest(days)
    if busiest.trips > _NOTABLE_RATIO * max(day.trips for day in chosen.values()):
        detail += f" The busiest day is {busiest}; --date chooses another day."
    feed.ledger.assume("service day", detail)
    return chosen


def _check_size(feed: Feed, chosen: dict[str, Day]) -> None:
    trips = sum(day.trips for day in chosen.values())
    if trips > feed.network.max_trips:
        raise InputError(
            f"{feed.source.name} has {trips:,} bus trips once its frequencies are expanded, and "
            f"the limit is {feed.network.max_trips:,}. Check headway_secs, choose agencies or "
            "routes under [gtfs], or raise network.max_trips."
        )


def _report_other_modes(feed: Feed, trips: pl.DataFrame, schedules: pl.DataFrame) -> None:
    first_day = schedules.filter(pl.col("schedule") == pl.col("schedule").first())
    trolleybus = trips.filter("trolleybus", is_among("service_id", first_day["service_id"]))
    if trolleybus.height:
        feed.ledger.assume(
            "trolleybuses",
            f"{trolleybus['departures'].sum():,} trolleybus trips on "
            f"{trolleybus['route_id'].n_unique():,} routes are left out, as they emit nothing "
            "already. Set gtfs.include_trolleybuses = true to plan them.",
        )


def _estimate_undated(trips: pl.DataFrame, calendar: Calendar, chosen: dict[str, Day]) -> int:
    """The chosen days' likely share of the trips whose service is in no calendar."""
    planned = trips.filter("planned")
    dated = planned.filter(is_among("service_id", calendar.service_ids))
    all_trips, dated_trips = (rows.select(_TRIPS_MEANT.sum()).item() for rows in (planned, dated))
    return int(sum(day.trips for day in chosen.values()) * (all_trips - dated_trips) // dated_trips)


def _select_trips(
    feed: Feed, trips: pl.DataFrame, calendar: Calendar, schedules: pl.DataFrame
) -> pl.DataFrame:
    trips = feed.ledger.leave_out(
        feed.keep_identified(trips, "trip_id"),
        pl.col("planned").is_null(),
        "unknown_route",
        pl.format("route_id {} is not among the routes.", quote("route_id")),
    )
    trips = feed.ledger.leave_out(
        feed.ledger.keep(trips, pl.col("planned")),
        ~is_among("service_id", calendar.service_ids),
        "unknown_service",
        pl.format("service_id {} is in no calendar.", quote("service_id")),
    )
    return feed.ledger.leave_out(
        feed.ledger.keep(trips, is_among("service_id", schedules["service_id"])),
        pl.col("departures") == 0,
        "unusable_frequency",
        pl.format("Trip {} has no usable row of frequencies.", "trip_id"),
    )


def _find_on_demand(feed: Feed, calls: pl.DataFrame, trips: pl.DataFrame) -> pl.Series:
    """The ids of trips that have booking windows in place of a timetable."""
    candidates = calls.filter(is_among("trip", calls.filter("on_demand")["trip"].unique()))
    untimed = candidates.group_by("trip").agg(pl.col("time_s").count()).filter(pl.col("time_s") < 2)
    trip_ids = trips.filter(is_among("trip", untimed["trip"]))["trip_id"]
    if len(trip_ids):
        detail = f"{len(trip_ids):,} on-demand trips have no timetable and are not planned."
        feed.ledger.assume("on-demand service", detail)
    return trip_ids
