"""Nobody watches a refresh, so a source that looks broken must not replace a good one."""

import datetime
from typing import Self

from pydantic import BaseModel

from transit_dw.errors import InputError
from transit_dw.warehouse.database import Database

MAX_LOST_SHARE = 0.25


class SuspectSourceError(InputError):
    """The source is readable, but looks worse than the one that is loaded."""


class Timetable(BaseModel):
    """What is compared of two loads."""

    trips_by_schedule: dict[str, int]
    valid_until: datetime.date | None

    @classmethod
    def measure(cls, database: Database) -> Self:
        trips = dict(database.fetch("select schedule, count(*) from fct_trip group by schedule"))
        ((valid_until,),) = database.fetch("select min(valid_until) from dim_source")
        return cls(trips_by_schedule=trips, valid_until=valid_until)

    @property
    def trips(self) -> int:
        """On the busiest schedule."""
        return max(self.trips_by_schedule.values(), default=0)

    @property
    def last_day(self) -> datetime.date:
        return self.valid_until or datetime.date.max

    @property
    def has_expired(self) -> bool:
        return self.last_day < datetime.date.today()


def refuse_if_suspect(old: Timetable, new: Timetable) -> None:
    if fault := _find_fault(old, new):
        raise SuspectSourceError(
            f"{fault}, so the loaded timetable is kept. If the new one is right, run "
            "`transit-dw refresh --force`."
        )


def _find_fault(old: Timetable, new: Timetable) -> str | None:
    # An expired feed may replace one that expired no later: that one is no better.
    if new.has_expired and new.last_day < old.last_day:
        return f"The source has expired (its service ended on {new.valid_until})"
    counts = [("", old.trips, new.trips)] + [
        (f" in schedule {name}", before, new.trips_by_schedule[name])
        for name, before in sorted(old.trips_by_schedule.items())
        if name in new.trips_by_schedule
    ]
    for where, before, after in counts:
        if after < before * (1 - MAX_LOST_SHARE):
            return (
                f"The source has {after:,} trips a day{where} where it had {before:,}, "
                f"a loss of more than {MAX_LOST_SHARE:.0%}"
            )
    return None
