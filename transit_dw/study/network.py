"""The [network] table: how to read the source, and what to assume where it is silent."""

import codecs
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, field_validator

from transit_dw.study.base import Section

Routes = tuple[str, ...]
_TABLES = (
    *("trips", "stop_sequences", "vehicles", "battery_history", "hydrogen_history"),
    *("agency", "routes", "stops", "stop_times", "shapes"),
    *("calendar", "calendar_dates", "frequencies"),
)


class Network(Section):
    """How the timetable is read, and what is assumed where it is silent."""

    running_times: Literal["timetable", "speed"] = "timetable"
    """`timetable` keeps each trip's own end time; `speed` uses distance over the average speed."""

    average_speed_km_per_h: float = Field(ge=1, le=120)
    """Gives a trip its end time under `speed`, or where the timetable has no usable one; km/h."""

    default_length_m: Annotated[int, Field(gt=0)] | None = None
    """Bus length where neither the study nor the source gives one; m. Unset: the commonest
    length in the source's trips, else in its vehicles, else 12."""

    routes_by_length: dict[int, Routes] = Field(default_factory=dict)
    """Routes for each bus length in metres, over the source's own: `{ 18 = ["34", "500T"] }`."""

    routes_by_depot: dict[str, Routes] = Field(default_factory=dict)
    """Routes of each depot, over the source's own: `{ North = ["1", "2"] }`."""

    vehicles: Path | None = None
    """A vehicles table (CSV, xlsx or Parquet) to use in place of the source's own."""

    columns: dict[str, dict[str, str]] = Field(default_factory=dict)
    """For each table, your heading for a column: `{ trips = { start_time = "Departure" } }`."""

    encoding: str | None = None
    """Code page of text files that are not Unicode, such as `cp1250`. Unset: it is detected."""

    decimal_mark: Literal[".", ","] | None = None
    """The decimal mark of numbers in text tables. Unset: it is detected in each column."""

    max_lost_trip_share: float = Field(default=0.05, ge=0, le=1)
    """The run stops if a larger share of the trips, or of a table's rows, has to be left out."""

    max_grade: float = Field(default=0.2, gt=0, le=1)
    """A steeper rise between stops is taken for an error in the elevations; rise over run."""

    max_input_mb: int = Field(default=2000, gt=0)
    """The most that the files read may hold in all, once unzipped; MB."""

    max_trips: int = Field(default=1_000_000, gt=0)
    """The most trips in all schedules, once frequencies are expanded."""

    synthetic_routes: int = Field(default=32, ge=1, le=5000)
    """The size of the synthetic city that runs without a SOURCE; about eight buses a route."""

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            b"a".decode(name, "replace")
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is not a code page; try cp1252 or cp1254") from None
        return codecs.lookup(name).name

    @field_validator("columns")
    @classmethod
    def _check_tables(cls, columns: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
        for table in columns:
            if table not in _TABLES:
                raise ValueError(f"{table!r} is not a table; those are {', '.join(_TABLES)}")
        return columns

    @field_validator("routes_by_length", "routes_by_depot", mode="before")
    @classmethod
    def _accept_numbered_routes(cls, groups: object) -> object:
        if not isinstance(groups, dict):
            return groups
        return {
            key: [str(route) if type(route) is int else route for route in routes]
            if isinstance(routes, list)
            else routes
            for key, routes in groups.items()
        }

    @field_validator("routes_by_length", "routes_by_depot")
    @classmethod
    def _check_routes_once(cls, groups: dict[object, Routes]) -> dict[object, Routes]:
        owners: dict[str, object] = {}
        for key, routes in groups.items():
            for route in routes:
                if owners.setdefault(route, key) != key:
                    raise ValueError(f"route {route!r} is under both {owners[route]} and {key}")
        return groups
