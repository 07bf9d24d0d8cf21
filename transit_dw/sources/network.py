"""What every reader returns, whatever the format of its source."""

import datetime
from dataclasses import dataclass, field

import polars as pl

from transit_dw.sources.ledger import Ledger

_ORIGIN = {"source_file": pl.String(), "line": pl.Int64()}

TRIPS = pl.Schema(
    {
        "schedule": pl.String(),  # null if the source has only one
        "trip_id": pl.String(),  # unique in its schedule
        "route_code": pl.String(),
        "route_name": pl.String(),
        "route_short_name": pl.String(),  # what riders call it, where route_code is internal
        "variant_code": pl.String(),
        "start_s": pl.Int64(),  # after midnight of the service day; may pass 86,400
        "end_s": pl.Int64(),
        "distance_km": pl.Float64(),
        "depot": pl.String(),
        "length_m": pl.Float64(),  # as given; loading picks the study's nearest length
        "block_id": pl.String(),
        **_ORIGIN,
    }
)
STOP_SEQUENCES = pl.Schema(
    {
        "variant_code": pl.String(),
        "stop_order": pl.Int64(),
        "stop_code": pl.String(),
        "stop_name": pl.String(),
        "latitude": pl.Float64(),
        "longitude": pl.Float64(),
        "elevation_m": pl.Float64(),
        "distance_m": pl.Float64(),  # along the road from the stop before; null: straight line
        "running_time_s": pl.Float64(),  # by the timetable, from the stop before
        **_ORIGIN,
    }
)
VEHICLES = pl.Schema(
    {
        "vehicle_id": pl.String(),
        "count": pl.Int64(),
        "depot": pl.String(),
        "brand": pl.String(),
        "model": pl.String(),
        "model_year": pl.Int64(),
        "length_m": pl.Float64(),
        "technology": pl.String(),  # diesel, battery or hydrogen
        "routes": pl.List(pl.String()),  # the routes that these buses serve
        **_ORIGIN,
    }
)


@dataclass
class RawNetwork:
    """Typed rows with the file and line that each came from.

    A frame may lack optional columns, which become nulls. Readers need not look for duplicate
    trips, trips without stops, missing or backward end times or steep grades: loading does.
    """

    name: str
    kind: str  # tables, gtfs, iett or synthetic
    trips: pl.DataFrame
    stop_sequences: pl.DataFrame
    ledger: Ledger
    vehicles: pl.DataFrame = field(default_factory=pl.DataFrame)
    lost_trips: int = 0  # trips of the chosen days that the reader had to leave out
    service_dates: dict[str, str] = field(default_factory=dict)  # schedule -> YYYY-MM-DD
    # schedule -> the trips of the mean day, weekends included, as a share of the schedule's
    mean_day_shares: dict[str, float] = field(default_factory=dict)
    valid_until: datetime.date | None = None  # the source's last day with service

    def __post_init__(self) -> None:
        self.trips = conform(self.trips, TRIPS)
        self.stop_sequences = conform(self.stop_sequences, STOP_SEQUENCES)
        self.vehicles = conform(self.vehicles, VEHICLES)


def conform(frame: pl.DataFrame, schema: pl.Schema) -> pl.DataFrame:
    """Give a frame exactly the schema's columns, with nulls for those that it lacks."""
    if not frame.width:
        return pl.DataFrame(schema=schema)
    absent = [pl.lit(None).alias(name) for name in schema if name not in frame.columns]
    return frame.with_columns(absent).select(pl.col(n).cast(t) for n, t in schema.items())
