"""Power and chargers over the day at each site, with charging on arrival and spread out."""

import math

import numpy as np
import polars as pl

from transit_dw.simulator.model import Floats, Ints, entry_point, kernel
from transit_dw.simulator.runs import Network, Run, Version, list_tasks, run_tasks
from transit_dw.simulator.sessions import (
    DAY_S,
    Sessions,
    count_in_use,
    find_grid_power,
    join_sessions,
    list_recharges,
    list_refills,
)

SLOT_S = 900
SLOTS = DAY_S // SLOT_S
_PASSES = 4
_BISECTIONS = 10


def profile_version(
    network: Network, version: Version, wanted: pl.DataFrame, routes: pl.DataFrame
) -> pl.DataFrame:
    """The load that one assigned bus adds, by site_id and slot, where it adds any.

    `wanted` has a row for each season, capacity_multiplier and cluster, with `share`: the part of
    the cluster's work that one bus does. `routes` has route_id and cluster.
    """
    clusters = wanted.partition_by("season", "capacity_multiplier", as_dict=True)

    def read(run: Run) -> pl.DataFrame:
        of_route = run.task.day.route_ids.replace_strict(routes["route_id"], routes["cluster"])
        shares = clusters[run.task.season, run.task.capacity_multiplier]
        of_trip = of_route.to_numpy().astype(np.int64)[run.task.day.route]
        load = _profile_run(run, network, of_trip, shares["cluster"].to_list())
        return load.join(shares.cast({"cluster": pl.Int64}), on="cluster", maintain_order="left")

    tasks = list_tasks(network, version, sorted(set(wanted["capacity_multiplier"])))
    tasks = [task for task in tasks if (task.season, task.capacity_multiplier) in clusters]
    amounts = pl.col("^.*_(kw|chargers)$")
    load = pl.concat(run_tasks(tasks, network.settings, read))
    return load.with_columns(amounts * pl.col("share")).drop("share")


def _profile_run(run: Run, network: Network, of_trip: Ints, clusters: list[int]) -> pl.DataFrame:
    charging, sites = network.charging, network.sites.height
    sessions = join_sessions(list_recharges(run, charging), list_refills(run, charging))
    keys = of_trip[sessions.trip] * sites + sessions.site
    order = np.argsort(keys, kind="stable")
    order = order[np.isin(keys[order] // sites, clusters)]
    places, place = np.unique(keys[order], return_inverse=True)
    sessions = Sessions._make(column[order] for column in sessions)

    power_kw = find_grid_power(run, charging)
    arrival_kw, flattened_kw, late_kw = spread_power(sessions, place, power_kw)
    chargers = _count_by_slot(sessions, place, len(places))
    is_depot = (network.sites["site_kind"] == "depot").to_numpy()[places % sites]
    takes_turns = is_depot[:, None] & (run.task.version.charging == "fast")
    at, slot = np.nonzero((flattened_kw > 0) | (arrival_kw > 0) | (chargers > 0))
    rows = {
        "cluster": places[at] // sites,
        "site_id": places[at] % sites,
        "slot_start_s": slot * SLOT_S,
        "arrival_kw": arrival_kw[at, slot],
        "flattened_kw": flattened_kw[at, slot],
        "late_kw": late_kw[at, slot],
        "arrival_chargers": chargers[at, slot],
        "flattened_chargers": np.where(takes_turns, flattened_kw / power_kw, chargers)[at, slot],
    }
    return pl.DataFrame(rows)


def _count_by_slot(sessions: Sessions, place: Ints, places: int) -> Floats:
    """The most chargers in use at once, by place and slot."""
    moments, in_use = count_in_use(place, sessions.start_s, sessions.end_s)
    slot_starts = np.arange(places)[:, None] * (DAY_S + 1) + np.arange(SLOTS) * SLOT_S
    chargers = np.append(0.0, in_use)[np.searchsorted(moments, slot_starts, side="right")]
    at, time_s = np.divmod(moments, DAY_S + 1)
    np.maximum.at(chargers, (at, np.minimum(time_s // SLOT_S, SLOTS - 1)), in_use)
    return np.asarray(chargers)


def spread_power(sessions: Sessions, place: Ints, power_kw: float) -> tuple[Floats, Floats, Floats]:
    """Mean kW by place and slot: on arrival, flattened, and drawn after the bus is due to leave.

    `place` numbers the sessions' places from 0, in rising order.
    """
    first = np.append(0, np.bincount(place).cumsum())
    arrival_kw, flattened_kw, late_kw = np.zeros((3, len(first) - 1, SLOTS))
    start_s, latest_s = sessions.start_s.astype(np.float64), sessions.latest_s.astype(np.float64)
    full_s = start_s + sessions.grid_kwh / power_kw * 3600
    _spread(first, start_s, full_s, latest_s, power_kw, arrival_kw, flattened_kw, late_kw)
    return arrival_kw, flattened_kw, late_kw


@entry_point
def _spread(
    first: Ints,
    start_s: Floats,
    full_s: Floats,
    latest_s: Floats,
    power_kw: float,
    arrival_kw: Floats,
    flattened_kw: Floats,
    late_kw: Floats,
) -> None:
    """Start from charging on arrival, then move one bus at a time into the valleys."""
    for place in range(len(first) - 1):
        sessions = range(first[place], first[place + 1])
        own_kw, most_kw = np.zeros((len(sessions), SLOTS)), np.zeros((len(sessions), SLOTS))
        for bus, session in enumerate(sessions):
            start, full, latest = start_s[session], full_s[session], latest_s[session]
            for load_kw in (own_kw[bus], arrival_kw[place], flattened_kw[place]):
                _add_draw(load_kw, start, full, power_kw)
            _add_draw(late_kw[place], max(start, latest), full, power_kw)
            _add_draw(most_kw[bus], start, max(full, latest), power_kw)
        for _ in range(_PASSES):
            for bus, session in enumerate(sessions):
                slot = math.floor(start_s[session] / SLOT_S)
                slots = math.ceil(max(full_s[session], latest_s[session]) / SLOT_S) - slot
                window = range(slot, slot + min(slots, SLOTS))
                _fill_valleys(flattened_kw[place], own_kw[bus], most_kw[bus], window)


@kernel
def _add_draw(load_kw: Floats, start_s: float, end_s: float, power_kw: float) -> None:
    for slot in range(math.floor(start_s / SLOT_S), math.ceil(end_s / SLOT_S)):
        overlap_s = min(end_s, (slot + 1.0) * SLOT_S) - max(start_s, slot * 1.0 * SLOT_S)
        load_kw[slot % SLOTS] += power_kw * max(overlap_s, 0.0) / SLOT_S


@kernel
def _fill_valleys(load_kw: Floats, own_kw: Floats, most_kw: Floats, window: range) -> None:
    """Redraw one bus's energy so as to raise the others' load to as low a level as can be."""
    needed, high = 0.0, 0.0
    for step in window:
        slot = step % SLOTS
        if own_kw[slot] > 0:
            needed, high = needed + own_kw[slot], max(high, load_kw[slot])
        load_kw[slot] = max(load_kw[slot] - own_kw[slot], 0.0)
    low, drawn_low, drawn_high = 0.0, 0.0, _draw_up_to(high, load_kw, most_kw, window)
    for _ in range(_BISECTIONS):
        level = (low + high) / 2
        drawn = _draw_up_to(level, load_kw, most_kw, window)
        if drawn < needed:
            low, drawn_low = level, drawn
        else:
            high, drawn_high = level, drawn
    # A blend of the two levels draws exactly the energy needed.
    blend = (needed - drawn_low) / (drawn_high - drawn_low) if drawn_high > drawn_low else 1.0
    for step in window:
        slot = step % SLOTS
        below = min(max(low - load_kw[slot], 0.0), most_kw[slot])
        above = min(max(high - load_kw[slot], 0.0), most_kw[slot])
        own_kw[slot] = below + min(blend, 1.0) * (above - below)
        load_kw[slot] += own_kw[slot]


@kernel
def _draw_up_to(level_kw: float, load_kw: Floats, most_kw: Floats, window: range) -> float:
    drawn = 0.0
    for step in window:
        drawn += min(max(level_kw - load_kw[step % SLOTS], 0.0), most_kw[step % SLOTS])
    return drawn
