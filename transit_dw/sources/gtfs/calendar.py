"""Which services run on which dates."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import polars as pl

from transit_dw.errors import InputError
from transit_dw.sources.gtfs.feed import Feed, is_among, parse_whole, quote

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ADDED, _REMOVED = 1, 2


@dataclass(frozen=True)
class Calendar:
    """The typed rows of calendar.txt and calendar_dates.txt."""

    periods: pl.DataFrame
    exceptions: pl.DataFrame

    @property
    def service_ids(self) -> pl.Series:
        return pl.concat([self.periods["service_id"], self.exceptions["service_id"]]).unique()

    def list_services(self, date: dt.date) -> pl.Series:
        """The sorted ids of the services that run on a date."""
        regular = self.periods.filter(
            pl.col("start_date") <= date, pl.col("end_date") >= date, WEEKDAYS[date.weekday()]
        )
        exceptions = self.exceptions.filter(pl.col("date") == date)
        regular = regular.filter(~is_among("service_id", exceptions["service_id"]))
        added = exceptions.filter(pl.col("exception_type") == _ADDED)
        return pl.concat([regular["service_id"], added["service_id"]]).unique().sort()

    def count_trips(self, service_trips: pl.DataFrame) -> pl.DataFrame:
        """`date` and `trips` of each date with service, from the `trips` of each `service_id`."""
        periods = self.periods.join(service_trips, on="service_id")
        exceptions = self.exceptions.join(service_trips, on="service_id")
        runs_anyway = pl.col("date").is_between("start_date", "end_date") & pl.any_horizontal(
            (pl.col("date").dt.weekday() == number) & pl.col(weekday)
            for number, weekday in enumerate(WEEKDAYS, start=1)
        )
        changes = pl.concat(
            [
                _count_regular_trips(periods),
                # An exception replaces whatever the weekly pattern says of its date.
                exceptions.join(self.periods, on="service_id")
                .filter(runs_anyway)
                .select("date", -pl.col("trips")),
                exceptions.filter(pl.col("exception_type") == _ADDED).select("date", "trips"),
            ]
        )
        days = changes.group_by("date").agg(pl.col("trips").sum())
        return days.filter(pl.col("trips") > 0).sort("date")


def read_calendar(feed: Feed) -> Calendar:
    """Read either file or both. A row that cannot be read could hide any number of trips."""
    files = feed.find_optional("calendar"), feed.find_optional("calendar_dates")
    if not any(files):
        raise InputError(
            f"{feed.source.name} has neither calendar.txt nor calendar_dates.txt, so the days on "
            f"which its trips run are unknown. {feed.source.describe()}"
        )
    periods = feed.read(files[0], ["service_id", *WEEKDAYS, "start_date", "end_date"])
    exceptions = feed.read(files[1], ["service_id", "date", "exception_type"])
    return Calendar(_read_periods(feed, periods), _read_exceptions(feed, exceptions))


def _read_periods(feed: Feed, rows: pl.DataFrame) -> pl.DataFrame:
    rows = feed.ledger.leave_out(
        rows, pl.col("service_id").is_null(), "missing_id", "No service_id."
    )
    blank = rows.filter(pl.any_horizontal(pl.col(WEEKDAYS).is_null()))
    feed.ledger.record(blank, "blank_weekday", "assumed", "A blank day of the week is taken as 0.")
    for weekday in WEEKDAYS:
        runs = parse_whole(weekday).replace_strict({0: False, 1: True}, default=None)
        rows = _parse(rows.with_columns(pl.col(weekday).fill_null("0")), weekday, runs, "0 or 1")
    rows = _parse_dates(_parse_dates(rows, "start_date"), "end_date")
    backward = pl.col("end_date") < pl.col("start_date")
    rows = feed.ledger.leave_out(rows, backward, "empty_period", "end_date is before start_date.")
    feed.ledger.use(rows)
    return rows.unique(["service_id", *WEEKDAYS, "start_date", "end_date"], maintain_order=True)


def _read_exceptions(feed: Feed, rows: pl.DataFrame) -> pl.DataFrame:
    rows = feed.ledger.leave_out(
        rows, pl.col("service_id").is_null(), "missing_id", "No service_id."
    )
    kind = parse_whole("exception_type")
    kind = pl.when(kind.is_in([_ADDED, _REMOVED])).then(kind)
    rows = _parse(_parse_dates(rows, "date"), "exception_type", kind, "1 (added) or 2 (removed)")
    rows = feed.ledger.leave_out(
        rows.sort("exception_type", descending=True, maintain_order=True),
        ~pl.struct("service_id", "date").is_first_distinct(),
        "duplicate_exception",
        pl.format("Service {} has another row for {}; a removal prevails.", "service_id", "date"),
    )
    feed.ledger.use(rows)
    return rows


def _parse_dates(rows: pl.DataFrame, column: str) -> pl.DataFrame:
    iso = pl.col(column).str.extract(r"^(\d{4}[-/]\d\d[-/]\d\d)(?:[ T]00:00:00)?$")
    number = parse_whole(column, large=True).cast(pl.String)
    digits = pl.coalesce(iso.str.replace_all(r"\D", ""), number).str.extract(r"^[1-9][0-9]{7}$", 0)
    date = digits.str.to_date("%Y%m%d", strict=False)
    return _parse(rows, column, date, "a date written as YYYYMMDD")


def _parse(rows: pl.DataFrame, column: str, value: pl.Expr, expected: str) -> pl.DataFrame:
    faulty = rows.filter(value.is_null()).select("source_file", "line", quote(column))
    if faulty.height:
        source_file, line, text = faulty.row(0)
        raise InputError(f"{source_file}, line {line}: {column} is {text}. It must be {expected}.")
    return rows.with_columns(value.alias(column))


def _count_regular_trips(periods: pl.DataFrame) -> pl.DataFrame:
    """By running sums, since a period may last until the year 9999."""
    if periods.is_empty():
        return pl.DataFrame(schema={"date": pl.Date, "trips": pl.Int64})
    starts, ends = periods["start_date"].to_numpy(), periods["end_date"].to_numpy()
    dates = pl.Series(np.arange(starts.min(), ends.max() + 1))
    weekday_index = dates.dt.weekday().to_numpy() - 1
    trips = np.zeros(len(dates), dtype=np.int64)
    for index, weekday in enumerate(WEEKDAYS):
        steps = np.zeros(len(dates) + 1, dtype=np.int64)
        weights = (periods["trips"] * periods[weekday]).to_numpy()
        np.add.at(steps, (starts - starts.min()).astype(int), weights)
        np.add.at(steps, (ends - starts.min()).astype(int) + 1, -weights)
        trips += steps.cumsum()[:-1] * (weekday_index == index)
    return pl.DataFrame({"date": dates, "trips": trips})
