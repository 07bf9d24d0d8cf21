"""Which of the source's schedules runs in each season, and on how many days."""

import polars as pl

from transit_dw.errors import InputError
from transit_dw.sources.network import RawNetwork
from transit_dw.sources.text import fold
from transit_dw.study import Study

_YEAR_DAYS = 365
_NOTABLE_RATIO = 1.02


def match_seasons(network: RawNetwork, study: Study) -> pl.DataFrame:
    """The rows of dim_season."""
    network.trips = network.trips.with_columns(pl.col("schedule").fill_null("all year"))
    schedules: list[str] = network.trips["schedule"].unique().sort().to_list()
    by_name = {fold(schedule): schedule for schedule in schedules}
    rows = []
    for name, season in study.seasons:
        schedule = schedules[0] if len(schedules) == 1 else by_name.get(fold(season.schedule))
        if schedule is None:
            raise InputError(
                f"{network.name} has no schedule {season.schedule!r} for the {name} season, only "
                f"{', '.join(map(repr, schedules[:10]))}. Set seasons.winter.schedule, "
                "seasons.summer.schedule and seasons.mild.schedule to those that you mean."
            )
        date = network.service_dates.get(schedule)
        rows.append((name, schedule, season.days, float(season.energy_factor), date))
    columns = ["season", "schedule", "days", "energy_factor", "service_date"]
    seasons = pl.DataFrame(rows, schema=columns, orient="row")
    if unused := sorted(set(schedules) - set(seasons["schedule"])):
        network.ledger.assume("seasons", f"no season runs the schedules {', '.join(unused[:10])}")
    if len(schedules) == 1 and not network.service_dates:
        network.ledger.assume("seasons", "the source's one schedule runs on every day of the year")
    if network.mean_day_shares:
        seasons = _count_full_days(seasons, network, study)
    return seasons.with_columns(pl.col("service_date").cast(pl.String).str.to_date("%Y-%m-%d"))


def _count_full_days(seasons: pl.DataFrame, network: RawNetwork, study: Study) -> pl.DataFrame:
    """The seasons' days are lowered to what the feed's year is worth, but no further.

    A study with fewer days than that has already allowed for quiet ones.
    """
    days = pl.col("days")
    share = pl.col("schedule").replace_strict(network.mean_day_shares, return_dtype=pl.Float64)
    given, worth = seasons.select(
        given=days.sum(), worth=_YEAR_DAYS * (days * share).sum() / days.sum()
    ).row(0)
    if study.gtfs.count_quiet_days and given > worth:
        kept = (share * _YEAR_DAYS / given).clip(upper_bound=1)
        full_days = (days * kept).round().cast(pl.Int64)
        seasons = seasons.with_columns(pl.max_horizontal(full_days, days.sign()))
    planned = int(seasons["days"].sum())
    totals = "Yearly kilometres, running costs and emissions"
    if planned < given:
        remedy = f"count {planned} such days; gtfs.count_quiet_days = false counts {given}"
    elif planned > worth * _NOTABLE_RATIO:
        remedy = f"count {planned}, and so are overstated"
    elif planned * _NOTABLE_RATIO < worth:
        remedy = f"count only the seasons' {planned}"
    else:
        return seasons
    network.ledger.assume(
        "quiet days",
        f"With its weekends and holidays, the feed's year has the trips of about {worth:.0f} such "
        f"days. {totals} {remedy}.",
    )
    return seasons
