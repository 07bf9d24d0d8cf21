"""The load stage: land a source's rows, derive the network from them, and judge what was lost."""

import hashlib
from pathlib import Path

import polars as pl

from transit_dw.errors import InputError
from transit_dw.pipeline.context import Context
from transit_dw.sources.cells import describe_losses
from transit_dw.sources.elevation import add_elevation
from transit_dw.sources.fleet import assign_buses
from transit_dw.sources.network import RawNetwork
from transit_dw.sources.recognition import read_source
from transit_dw.sources.seasons import match_seasons
from transit_dw.study.operation import BUS_BUILD_KEYS

STUDY_KEYS = (
    *("network", "gtfs", "iett", "elevation", "seasons", "horizon.start_year"),
    *BUS_BUILD_KEYS,
)

_TRIP_TOTALS = """
    select
        count(*) filter (fault is null) as kept,
        count(*) filter (fault <> 'duplicate_trip') as lost,
        count(*) filter (fault is null and distance_basis = 'straight') as straight,
        count(*) filter (fault is null and time_basis in ('missing', 'implausible')) as untimed
    from int_trip
"""
_PROFILE_TOTALS = """
    select
        count(distinct variant_id) as variants,
        count(distinct variant_id) filter (elevation_m is null) as flat,
        count(*) filter (repair is not null) as repaired
    from int_profile
"""


def run(context: Context) -> None:
    study = context.study
    network = read_source(context.source, study, context.date, context.cache_dir, context.progress)
    if network.trips.height > study.network.max_trips:
        raise InputError(
            f"{network.name} has {network.trips.height:,} trips, and the limit is "
            f"{study.network.max_trips:,}. Give one day for each schedule, or raise "
            "network.max_trips."
        )
    if network.trips.is_empty():
        raise InputError(
            f"{network.name} has no trip that can be used." + describe_losses(network.ledger.issues)
        )
    elevation = Path(context.elevation) if context.elevation else None
    network = add_elevation(network, study, elevation, context.cache_dir)
    seasons = match_seasons(network, study)
    assign_buses(network, study.network, sorted(study.buses))
    _land(context, network, seasons)
    context.build()
    if network.valid_until:
        context.assume("timetable", f"still holds after its last day, {network.valid_until}")
    for topic, detail in network.ledger.assumptions:
        context.assume(topic, detail)
    _judge_trips(context, network)
    _state_losses(context)
    _state_ground(context)


def _land(context: Context, network: RawNetwork, seasons: pl.DataFrame) -> None:
    settings = context.study.network.model_dump(
        include={"running_times", "average_speed_km_per_h", "max_grade"}
    )
    files = _list_files(network)
    source = {
        "name": network.name.encode(errors="replace").decode(),
        "kind": network.kind,
        "is_synthetic": network.kind == "synthetic",
        "fingerprint": _fingerprint(network, files),
        "valid_until": network.valid_until,
    }
    context.write("raw_trip", network.trips.with_row_index("row_id"))
    context.write("raw_stop_sequence", network.stop_sequences.with_row_index("row_id"))
    context.write("raw_vehicle", network.vehicles)
    context.write("raw_issue", network.ledger.issues)
    context.write("raw_file", files)
    context.write("raw_network", pl.DataFrame([settings]))
    context.write("dim_season", seasons)
    context.write("dim_source", pl.DataFrame([source], schema_overrides={"valid_until": pl.Date}))


def _list_files(network: RawNetwork) -> pl.DataFrame:
    ledger = network.ledger
    texts = dict.fromkeys(["source_file", "sha256", "encoding"], pl.String)
    counts = dict.fromkeys(["size_bytes", "rows_read", "rows_passed", "rows_filtered"], pl.Int64)
    rows = [
        vars(file)
        | {"source_file": name}
        | {"rows_passed": ledger.used[name], "rows_filtered": ledger.filtered[name]}
        for name, file in sorted(ledger.files.items())
    ]
    return pl.DataFrame(rows, schema={**texts, **counts})


def _fingerprint(network: RawNetwork, files: pl.DataFrame) -> str:
    content = "".join(files["sha256"].sort()) or network.trips.write_csv()
    return hashlib.sha256(f"{content}{sorted(network.service_dates.items())}".encode()).hexdigest()


def _judge_trips(context: Context, network: RawNetwork) -> None:
    settings = context.study.network
    kept, lost, straight, untimed = context.read(_TRIP_TOTALS).row(0)
    lost += network.lost_trips
    loss = f"{lost:,} of {lost + kept:,} trips ({lost / (lost + kept):.1%})"
    idle = context.read("select schedule from dim_season anti join fct_trip using (schedule)")
    if idle.height or lost > settings.max_lost_trip_share * (lost + kept):
        remedy = (
            f", which leaves the schedule {idle.item(0, 0)!r} with none. Correct them."
            if idle.height
            else ". Correct them, or raise network.max_lost_trip_share "
            f"(now {settings.max_lost_trip_share:g}) to plan without them."
        )
        reasons = describe_losses(context.read("from fct_data_issue"))
        raise InputError(f"{network.name}: {loss} cannot be used{remedy}{reasons}")
    if lost:
        context.assume("trips left out", f"{loss} are not in the plan; see fct_data_issue")
    if straight:
        detail = (
            f"straight lines between stops for {straight:,} of {kept:,} trips; roads are longer"
        )
        context.assume("distances", detail)
    speed = f"distance at {settings.average_speed_km_per_h:g} km/h"
    if settings.running_times == "speed":
        context.assume("running times", f"{speed} for every trip")
    elif untimed:
        detail = f"{speed} for {untimed:,} of {kept:,} trips, which have no usable end time"
        context.assume("running times", detail)


def _state_losses(context: Context) -> None:
    files = context.read("from dim_source_file where rows_left_out > 0 order by source_file")
    counts = files.select("rows_left_out", "rows_read", "source_file").rows()
    if counts:
        losses = ", ".join(f"{lost:,} of {read:,} in {name}" for lost, read, name in counts)
        context.assume("rows left out", f"{losses}; see fct_data_issue")


def _state_ground(context: Context) -> None:
    variants, flat, repaired = context.read(_PROFILE_TOTALS).row(0)
    if flat:
        where = "everywhere" if flat == variants else f"on {flat:,} of {variants:,} variants"
        detail = f"flat ground {where}; hills need more energy, and --elevation adds them"
        context.assume("elevation", detail)
    if repaired:
        detail = f"voids or spikes at {repaired:,} stops were smoothed; see fct_data_issue"
        context.assume("elevation", detail)
