import datetime as dt
import random

import polars as pl
import pytest

from tests.feeds.feeds import (
    CALENDAR,
    STOP_TIMES,
    TRIPS,
    assumed,
    calls,
    list_issues,
    make_study,
    read,
    stops,
    table,
)
from transit_dw.errors import InputError
from transit_dw.sources.gtfs.calendar import WEEKDAYS, Calendar
from transit_dw.sources.seasons import match_seasons

EXCEPTIONS = "service_id,date,exception_type"


def services(**counts):
    """Trips and stop times: so many trips for each service."""
    ids = [(service, f"{service}{n}") for service, count in counts.items() for n in range(count)]
    return {
        "trips": table(TRIPS, *(f"r,{service},{trip},," for service, trip in ids)),
        "stop_times": table(STOP_TIMES, *(calls(trip) for _, trip in ids)),
    }


def weekdays(**periods):
    return table(CALENDAR, *(f"{name},1,1,1,1,1,0,0,{dates}" for name, dates in periods.items()))


def count_by_schedule(network):
    return dict(network.trips.group_by("schedule").len().rows())


def test_calendar_dates_alone_will_do():
    network = read(calendar=None, calendar_dates=table(EXCEPTIONS, "week,20250607,1"))
    assert count_by_schedule(network) == {"2025-06-07": 1}


def test_exceptions_add_and_remove_services():
    network = read(
        date="2025-03-04",
        calendar_dates=table(EXCEPTIONS, "week,20250304,2", "holiday,20250304,1"),
        **services(week=3, holiday=1),
    )
    assert network.trips["trip_id"].to_list() == ["holiday0"]


def test_a_blank_day_of_the_week_has_no_service():
    network = read(calendar=table(CALENDAR, "week,,1,1,1,1,,,20250303,20250530"))
    assert list(network.service_dates.values()) == ["2025-03-04"]
    assert list_issues(network) == [("calendar.txt", 2, "blank_weekday", "assumed")]


def test_a_removal_prevails_over_an_addition():
    network = read(calendar_dates=table(EXCEPTIONS, "week,20250303,1", "week,20250303,2"))
    assert list(network.service_dates.values()) == ["2025-03-04"]
    assert list_issues(network) == [("calendar_dates.txt", 2, "duplicate_exception", "left_out")]


@pytest.mark.parametrize("last_date", ["20250305", "20250307", "20251128"])
def test_a_spike_is_not_the_typical_day_but_is_mentioned(last_date):
    network = read(
        calendar=weekdays(week=f"20250303,{last_date}"),
        calendar_dates=table(EXCEPTIONS, "match,20250303,1"),
        **services(week=4, match=20),
    )
    assert count_by_schedule(network) == {"2025-03-04": 4}
    assert "busiest day is Monday 2025-03-03 (24 bus trips)" in assumed(network, "service day")


def test_a_weekday_is_chosen_over_a_busier_weekend():
    calendar = weekdays(week="20250301,20250530") + "end,0,0,0,0,0,1,1,20250301,20250530\n"
    network = read(calendar=calendar, **services(week=2, end=3))
    assert count_by_schedule(network) == {"2025-03-03": 2}


def count_days(*overrides, **files):
    network = read(**files)
    seasons = match_seasons(network, make_study(*overrides))
    return dict(seasons["season", "days"].rows()), assumed(network, "quiet days")


HALF_ON_WEEKENDS = {
    "calendar": weekdays(week="20250303,20250601") + "all,1,1,1,1,1,1,1,20250303,20250601\n",
    **services(week=1, all=1),
}


def test_quiet_weekends_count_for_their_share_of_a_weekday():
    days, note = count_days(**HALF_ON_WEEKENDS)
    assert days == {"winter": 77, "summer": 79, "mild": 157}  # 6/7 of 90, 92 and 183
    assert "count 313 such days" in note


@pytest.mark.parametrize(
    ("setting", "total", "warning"),
    [
        ("gtfs.count_quiet_days=false", 365, "overstated"),
        ("seasons.mild.days=131", 313, None),
        ("seasons.mild.days=170", 313, "count 313 such days"),
        ("seasons.mild.days=70", 252, "only the seasons' 252"),
    ],
)
def test_a_studys_own_days_are_never_discounted_twice(setting, total, warning):
    days, note = count_days(setting, **HALF_ON_WEEKENDS)
    assert sum(days.values()) == total
    assert warning in note if warning else not note


def test_a_quiet_date_never_counts_for_more_than_a_year():
    days, note = count_days(date="2025-03-09", **HALF_ON_WEEKENDS)
    assert sum(days.values()) == 365
    assert f"about {365 * 12 / 7:.0f} such days" in note and "only the seasons' 365" in note


@pytest.mark.parametrize("period", ["1,1,20250303,20250530", "0,0,20250303,20250307"])
def test_a_feed_with_even_weeks_or_no_whole_week_counts_every_day(period):
    days, note = count_days(calendar=table(CALENDAR, f"week,1,1,1,1,1,{period}"))
    assert (sum(days.values()), note) == (365, "")


def test_school_holidays_count_but_a_feed_running_out_does_not():
    school = weekdays(a="20250106,20250214", b="20250303,20250411").replace("\na,", "\nschool,")
    calendar = school.replace("\nb,", "\nschool,") + "all,1,1,1,1,1,0,0,20250106,20250530\n"
    days, _ = count_days(calendar=calendar, **services(school=4, all=6))
    # Twelve weeks of ten trips a day, and two of six between them.
    assert sum(days.values()) == pytest.approx(365 * 5 / 7 * (12 + 2 * 0.6) / 14, abs=2)


def test_a_few_sample_dates_say_nothing_of_the_year():
    dates = table(EXCEPTIONS, "week,20250305,1", "end,20250315,1", "end,20250316,1")
    days, _ = count_days(calendar=None, calendar_dates=dates, **services(week=5, end=3))
    assert sum(days.values()) == 365


def test_each_timetable_has_its_own_weekends():
    calendar = weekdays(term="20250106,20250620") + "holidays,1,1,1,1,1,1,1,20250623,20250829\n"
    days, _ = count_days(calendar=calendar, **services(term=10, holidays=6))
    assert days["summer"] == pytest.approx(92, abs=1)
    assert days["mild"] == pytest.approx(183 * 5 / 7, abs=1)


def test_a_stray_service_that_never_ends_sets_neither_the_day_nor_the_expiry():
    calendar = weekdays(week="20250303,20250530", stray="20250101,99991231")
    network = read(calendar=calendar, **services(week=9, stray=1))
    assert count_by_schedule(network) == {"2025-03-03": 10}
    assert network.valid_until == dt.date(2025, 5, 30)


def test_a_summer_timetable_is_used_unless_a_date_is_given():
    files = services(term=10, holidays=6)
    files["calendar"] = weekdays(term="20250106,20250620", holidays="20250623,20250829")
    network = read(**files)
    assert count_by_schedule(network) == {"winter": 10, "summer": 6}
    assert network.service_dates == {"winter": "2025-01-06", "summer": "2025-07-01"}
    assert count_by_schedule(read(date="2025-02-03", **files)) == {"2025-02-03": 10}


def test_summer_is_in_january_south_of_the_equator():
    network = read(
        stops=stops(latitude=-34.0),
        calendar=weekdays(year="20250101,20251231", school="20250217,20251212"),
        **services(year=8, school=2),
    )
    assert count_by_schedule(network) == {"winter": 10, "summer": 8}
    assert network.service_dates["summer"] == "2025-01-01"


def test_an_agency_whose_feed_lasts_longer_is_no_summer_timetable():
    calendar = weekdays(city="20250106,20250620", county="20250106,20251231")
    network = read(calendar=calendar, **services(city=6, county=4))
    assert count_by_schedule(network) == {"2025-01-06": 10}


def test_busy_fridays_are_no_summer_timetable():
    calendar = weekdays(week="20250101,20251231") + "late,0,0,0,1,1,0,0,20250101,20251231\n"
    network = read(calendar=calendar, **services(week=5, late=1))
    assert count_by_schedule(network) == {"2025-01-02": 6}


def test_a_date_without_service_names_those_with_it():
    with pytest.raises(InputError, match=r"from 2025-03-03 to 2025-05-30.*Friday 2025-03-07"):
        read(date="2025-03-08")


def test_trips_of_an_undefined_service_count_as_lost():
    network = read(**services(week=4, typo=2))
    assert (network.trips.height, network.lost_trips) == (4, 2)
    assert {issue[2] for issue in list_issues(network)} == {"unknown_service"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"calendar": None}, "neither calendar.txt nor calendar_dates.txt"),
        ({"calendar": weekdays(week="20250303,20250231")}, "line 2: end_date is '20250231'"),
        ({"calendar": weekdays(week="03/04/2025,20250530")}, "line 2: start_date.*YYYYMMDD"),
        ({"calendar": table(CALENDAR, "week,x,1,1,1,1,0,0,20250303,20250530")}, "monday is 'x'"),
        ({"calendar_dates": table(EXCEPTIONS, "week,20250303,3")}, "exception_type is '3'"),
        ({"calendar": weekdays(other="20250303,20250530")}, "no bus trip runs on any date"),
    ],
)
def test_an_unusable_calendar_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        read(**changes)


def test_dates_as_spreadsheets_write_them_and_a_blank_optional_file():
    network = read(calendar=weekdays(week="2025-03-03,20250530.0"), calendar_dates="")
    assert network.valid_until == dt.date(2025, 5, 30)


@pytest.mark.parametrize("seed", range(3))
def test_daily_counts_agree_with_going_through_the_days(seed):
    rng = random.Random(seed)
    dates = [dt.date(2024, 2, 10) + dt.timedelta(n) for n in range(40)]
    trips = {name: rng.randint(1, 99) for name in "abcde"}
    periods = [
        {"service_id": name, **{day: rng.random() < 0.6 for day in WEEKDAYS}}
        | dict(zip(("start_date", "end_date"), sorted(rng.sample(dates, 2)), strict=True))
        for name in "abcd"
    ]
    exceptions = {(rng.choice("abcde"), rng.choice(dates)): rng.choice([1, 2]) for _ in range(40)}
    rows = [(*key, kind) for key, kind in exceptions.items()]
    calendar = Calendar(
        pl.DataFrame(periods), pl.DataFrame(rows, EXCEPTIONS.split(","), orient="row")
    )
    counts = calendar.count_trips(
        pl.DataFrame({"service_id": [*trips], "trips": [*trips.values()]})
    )
    for date in dates:
        regular = {
            row["service_id"]
            for row in periods
            if row["start_date"] <= date <= row["end_date"] and row[WEEKDAYS[date.weekday()]]
        }
        running = [n for n in trips if exceptions.get((n, date), 1 if n in regular else 2) == 1]
        assert calendar.list_services(date).to_list() == running
        assert dict(counts.rows()).get(date, 0) == sum(trips[name] for name in running)
