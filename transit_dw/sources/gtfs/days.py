"""The days whose timetables stand for the year."""

import datetime as dt
import math
from collections.abc import Collection
from dataclasses import dataclass

import polars as pl

from transit_dw.errors import InputError
from transit_dw.sources.gtfs.calendar import Calendar

_MIN_SEASON_DAYS = 5
_MIN_SUMMER_CHANGE = 0.02
_MIN_SUMMER_SHARE = 0.25
_MIN_UNCONFIRMED_SUMMER_SHARE = 0.7
_HALF_YEAR_DAYS = 182
_WEEKEND_DAYS = 2
_MIN_WEEK_DAYS = 4

_DATE, _TRIPS = pl.col("date"), pl.col("trips")


@dataclass(frozen=True)
class Day:
    date: dt.date
    trips: int

    def __str__(self) -> str:
        return f"{self.date:%A} {self.date} ({self.trips:,} bus trips)"


def choose_days(days: pl.DataFrame, calendar: Calendar, southern: bool) -> dict[str, Day]:
    """A typical busy weekday, as `winter` beside a `summer` day if the feed has such a timetable.

    `days` holds the `date` and `trips` of every date with service.
    """
    weekdays = _list_weekdays(days)
    full = weekdays.filter(_is_full(days))
    # Months counted so that summer is 6 to 8 in either hemisphere.
    month = (_DATE.dt.month() + (5 if southern else -1)) % 12 + 1
    outside_summer = full.filter(~month.is_between(6, 8))
    if outside_summer.height < _MIN_SEASON_DAYS:
        day = _pick(full, 0.25)
        return {str(day.date): day}
    winter = _pick(outside_summer, 0.25)
    high_summer = weekdays.filter((month == 7) | ((month == 8) & (_DATE.dt.day() <= 15)))
    if high_summer.height >= _MIN_SEASON_DAYS:
        summer = _pick(high_summer, 0.5)
        if _is_summer_timetable(summer, outside_summer, calendar):
            return {"winter": winter, "summer": summer}
    day = Day(*full.filter(trips=winter.trips).row(0))
    return {str(day.date): day}


def require_day(days: pl.DataFrame, date: dt.date, feed_name: str) -> Day:
    """The date that the user asked for, which must have service."""
    found = days.filter(date=date)
    if found.height:
        return Day(*found.row(0))
    nearest = days.sort((_DATE - date).abs(), "date").head(3).sort("date")
    raise InputError(
        f"{feed_name} has no bus service on {date}. It has service on {days.height:,} dates from "
        f"{days['date'][0]} to {days['date'][-1]}; the nearest are "
        f"{', '.join(str(Day(*row)) for row in nearest.rows())}. Give one as --date, or leave "
        "--date out for a typical weekday."
    )


def find_busiest(days: pl.DataFrame) -> Day:
    return _pick(days, 0)


def measure_mean_day(days: pl.DataFrame, day: Day, chosen: Collection[Day]) -> float:
    """The trips of the mean day, weekends and holidays included, as a share of this day's.

    It is the mean over every seven days in a row, within half a year, from the first that run this
    day's timetable to the last, less those that run another `chosen` day's. Quieter weeks beyond
    them may only be the feed running out. It is 1 if the feed holds no ordinary week.
    """
    dated = days.select("trips", offset=(_DATE - day.date).dt.total_days(), full=_is_full(days))
    offset = pl.col("offset")
    full = offset.filter("full")
    first, last = dated.select(
        first=pl.max_horizontal(offset.min(), full.min() - _WEEKEND_DAYS, -_HALF_YEAR_DAYS),
        last=pl.min_horizontal(offset.max(), full.max() + _WEEKEND_DAYS, _HALF_YEAR_DAYS),
    ).row(0)

    def runs(timetable: Day) -> pl.Expr:
        is_its_weekday = (offset - (timetable.date - day.date).days) % 7 == 0
        is_alike = is_its_weekday & ((_TRIPS / timetable.trips - 1).abs() < _MIN_SUMMER_CHANGE)
        return is_alike.cast(pl.Int32).rolling_sum(7) > 0

    own = runs(day) & ((_TRIPS > 0).cast(pl.Int32).rolling_sum(7) >= _MIN_WEEK_DAYS)
    is_between = offset.is_between(offset.filter(own).min(), offset.filter(own).max())
    is_counted = own | pl.all_horizontal(is_between, *(~runs(each) for each in chosen))
    weeks = (
        pl.select(offset=pl.int_range(first, last + 1))
        .join(dated, on="offset", how="left", maintain_order="left")
        .with_columns(_TRIPS.fill_null(0))
        .select(_TRIPS.rolling_sum(7).filter(is_counted))
    )
    return int(weeks["trips"].sum()) / (7 * weeks.height * day.trips) if weeks.height else 1.0


def find_last_full_date(days: pl.DataFrame) -> dt.date:
    """When the feed runs out, whatever stray service is dated beyond that."""
    date: dt.date = days.filter(_is_full(days))["date"][-1]
    return date


def _list_weekdays(days: pl.DataFrame) -> pl.DataFrame:
    weekdays = days.filter(_DATE.dt.weekday() <= 5)
    return weekdays if weekdays.height else days


def _is_full(days: pl.DataFrame) -> pl.Expr:
    """At least half the trips of the fifth busiest weekday, unlike holidays and stray services."""
    trips = _list_weekdays(days)["trips"].sort(descending=True)
    return _TRIPS.ge(trips[min(4, (len(trips) - 1) // 2)] / 2)


def _pick(days: pl.DataFrame, busier_share: float) -> Day:
    """The first date with the number of trips that this share of the days exceeds or equals."""
    rank = math.ceil((days.height - 1) * busier_share) if days.height > 2 else 0
    trips = days["trips"].sort(descending=True)[rank]
    return Day(*days.filter(trips=trips).row(0))


def _is_summer_timetable(summer: Day, others: pl.DataFrame, calendar: Calendar) -> bool:
    """Whether the day differs from the same day of the week in the rest of the year."""
    alike = others.filter(_DATE.dt.weekday() == summer.date.isoweekday())
    usual = _pick(alike if alike.height else others, 0.5)
    share = summer.trips / usual.trips
    if abs(share - 1) < _MIN_SUMMER_CHANGE:
        return False
    # Few trips may only mean that the rest of the feed has run out, or has not yet begun.
    own_services = set(calendar.list_services(summer.date)) - set(
        calendar.list_services(usual.date)
    )
    confirmed = own_services or others["date"][0] < summer.date < others["date"][-1]
    return share >= (_MIN_SUMMER_SHARE if confirmed else _MIN_UNCONFIRMED_SUMMER_SHARE)
