"""A version's runs, as rows of the warehouse's tables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from transit_dw.simulator.model import NONE, Ints
from transit_dw.simulator.runs import Network, Run, Version, list_tasks, run_tasks
from transit_dw.simulator.sessions import (
    count_chargers,
    list_recharges,
    list_refills,
)


@dataclass(frozen=True)
class _Outcome:
    capacity_multiplier: float
    is_planned: bool
    buses: int
    site_chargers: Ints
    tables: dict[str, pl.DataFrame]


def simulate_version(
    network: Network, version: Version, multipliers: Sequence[float]
) -> dict[str, pl.DataFrame]:
    """The version's `routes`, `chargers`, and at today's capacity its `duties` and `recharges`.

    A table without rows may be absent.
    """

    def read(run: Run) -> _Outcome:
        tables = {"routes": _list_routes(run)}
        if run.task.capacity_multiplier == 1:
            tables["duties"] = _list_duties(run)
            tables["recharges"] = _list_recharges(run, network)
        buses = int(np.nansum(run.pool_buses))
        task, chargers = run.task, _count_chargers(run, network)
        return _Outcome(task.capacity_multiplier, task.is_planned, buses, chargers, tables)

    outcomes = run_tasks(list_tasks(network, version, multipliers), network, read)
    tables = {
        name: pl.concat(parts, rechunk=True).fill_nan(None)
        for name in ("routes", "duties", "recharges")
        if (parts := [outcome.tables[name] for outcome in outcomes if name in outcome.tables])
    }
    if version.battery_kwh:
        tables["chargers"] = _list_chargers(version, multipliers, outcomes)
    return tables


def _label(run: Run, rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(
        season=pl.lit(run.task.season), version_id=pl.lit(run.task.version.version_id)
    )


def _list_routes(run: Run) -> pl.DataFrame:
    day, log = run.task.day, run.log
    buses = day.share_buses(run.pool_buses)
    unless_unserved = np.where(np.isnan(buses), np.nan, 1)
    deadhead_km = day.sum_by_route(log["deadhead_km"]) * unless_unserved
    energy_kwh = day.sum_by_route(log["start_kwh"] - log["end_kwh"])
    energy_kwh += deadhead_km * run.task.battery.deadhead_kwh_per_km
    rows = {
        "route_id": day.route_ids,
        "capacity_multiplier": np.full(len(buses), run.task.capacity_multiplier),
        "buses": buses,
        "minimum_buses": day.minimum_buses,
        "distance_km": (day.service_km + deadhead_km).round(6),
        "deadhead_km": deadhead_km.round(6),
        "energy_kwh": energy_kwh.round(6),
    }
    return _label(run, pl.DataFrame(rows))


def _number_duties(run: Run) -> Ints:
    """Each trip's bus, from 1 in order of pool and first trip."""
    day = run.task.day
    numbers = np.cumsum(run.log["previous"] == NONE)
    return np.asarray(numbers[day.pools.first_trip[day.pool] + run.log["duty"]])


def _list_duties(run: Run) -> pl.DataFrame:
    rows = {
        "duty_id": _number_duties(run),
        "trip_id": run.task.day.trips["trip_id"],
        "deadhead_km": run.log["deadhead_km"].round(6),
        "deadhead_s": run.log["deadhead_s"],
    }
    for end in ("start", "end"):
        charge_kwh = run.log[f"{end}_kwh"].round(6) + 0.0  # never -0.0
        rows[f"{end}_charge_kwh"] = charge_kwh * (1 if run.task.version.battery_kwh else np.nan)
    return _label(run, pl.DataFrame(rows).filter(run.served))


def _list_recharges(run: Run, network: Network) -> pl.DataFrame:
    sessions = list_recharges(run, network.charging)
    log = run.log[sessions.trip]
    rows = {
        "duty_id": _number_duties(run)[sessions.trip],
        "trip_id": run.task.day.trips["trip_id"].gather(sessions.trip),
        "stop_id": network.sites["site"].gather(sessions.site),
        "is_after_deadhead": log["recharge_at_origin"],
        "start_s": sessions.start_s,
        "end_s": sessions.end_s,
        "start_charge_kwh": log["recharge_from_kwh"].round(6) + 0.0,
        "end_charge_kwh": (log["recharge_from_kwh"] + log["recharge_kwh"]).round(6),
    }
    return _label(run, pl.DataFrame(rows))


def _count_chargers(run: Run, network: Network) -> Ints:
    """The fast chargers that each site needs."""
    if run.task.version.charging != "fast":
        return np.zeros(0, np.int64)
    charging, sites = network.charging, network.sites.height
    chargers = count_chargers(list_recharges(run, charging), sites)
    if charging.count_depot_chargers:
        chargers += count_chargers(list_refills(run, charging), sites, take_turns=True)
    return chargers


def _list_chargers(
    version: Version, multipliers: Sequence[float], outcomes: list[_Outcome]
) -> pl.DataFrame:
    """Each site is equipped for its busiest season, and the fleet is that of the busiest."""
    rows = []
    for multiplier in multipliers:
        seasons = [outcome for outcome in outcomes if outcome.capacity_multiplier == multiplier]
        seasons = [season for season in seasons if season.is_planned] or seasons
        chargers = buses = max((season.buses for season in seasons), default=0)
        per_bus = 1.0
        if version.charging == "fast" and buses:
            chargers = int(np.max([season.site_chargers for season in seasons], axis=0).sum())
            per_bus = chargers / buses
        rows.append((version.version_id, multiplier, chargers, buses, per_bus))
    columns = ["version_id", "capacity_multiplier", "chargers", "buses", "chargers_per_bus"]
    return pl.DataFrame(rows, schema=columns, orient="row")
