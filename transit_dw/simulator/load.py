"""Power and chargers over the day at each site, with charging on arrival and spread out."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from transit_dw.kernels import helper, kernel
from transit_dw.simulator.model import Floats, Ints
from transit_dw.simulator.runs import (
    Network,
    Run,
    Task,
    Version,
    list_tasks,
    run_tasks,
    shares_chargers,
)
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
_BISECTIONS = 12
_PRECISION = 0.05


def profile_version(
    network: Network, version: Version, wanted: pl.DataFrame, routes: pl.DataFrame
) -> pl.DataFrame:
    """The load that one assigned bus adds, by site_id and slot, where it adds any.

    `wanted` has a row for each season, capacity_multiplier and cluster, with `share`: the part of
    the cluster's work that one bus does. `routes` has route_id and cluster.
    """
    cluster_of = dict(routes["route_id", "cluster"].iter_rows())

    def narrow(task: Task) -> Iterator[Task]:
        """Put the other clusters' trips beyond any battery, so that they are not simulated."""
        chosen = wanted.filter(capacity_multiplier=task.capacity_multiplier)
        if not shares_chargers(network, version):
            chosen = chosen.filter(season=task.season)
        if chosen.height:
            of_route = [cluster_of[route] for route in task.day.route_ids.to_list()]
            cluster = np.array(of_route)[task.day.route]
            is_chosen = np.isin(cluster, chosen["cluster"].to_numpy())
            yield replace(task, trip_kwh=np.where(is_chosen, task.trip_kwh, np.inf), fleet=cluster)

    tasks = list_tasks(network, version, sorted(set(wanted["capacity_multiplier"])))
    tasks = [narrowed for task in tasks for narrowed in narrow(task)]
    keys = ["season", "capacity_multiplier", "cluster"]
    return (
        pl.concat(run_tasks(tasks, network, partial(_profile_run, network)), rechunk=True)
        .join(wanted.cast({"cluster": pl.Int64}), on=keys, maintain_order="left")
        .with_columns((pl.col("^.*_(kw|chargers)$") * pl.col("share")).cast(pl.Float32))
        .drop("share")
    )


def _profile_run(network: Network, run: Run) -> pl.DataFrame:
    trip_cluster = run.task.fleet
    assert trip_cluster is not None
    charging, sites = network.charging, network.sites.height
    sessions = join_sessions(list_recharges(run, charging), list_refills(run, charging))
    keys = trip_cluster[sessions.trip] * sites + sessions.site
    order = np.argsort(keys, kind="stable")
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
    task = run.task
    return pl.DataFrame(rows).with_columns(
        season=pl.lit(task.season), capacity_multiplier=task.capacity_multiplier
    )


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


@kernel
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
    others_kw = np.empty(SLOTS)
    for place in range(len(first) - 1):
        sessions, load_kw = range(first[place], first[place + 1]), flattened_kw[place]
        # A bus's own arrays start at the slot of its arrival.
        own_kw, most_kw = np.zeros((len(sessions), SLOTS)), np.zeros((len(sessions), SLOTS))
        for bus, session in enumerate(sessions):
            start, full, latest = start_s[session], full_s[session], latest_s[session]
            zero = start - start % SLOT_S
            _add_draw(arrival_kw[place], start, full, power_kw)
            _add_draw(load_kw, start, full, power_kw)
            _add_draw(late_kw[place], max(start, latest), full, power_kw)
            _add_draw(own_kw[bus], start - zero, full - zero, power_kw)
            _add_draw(most_kw[bus], start - zero, max(full, latest) - zero, power_kw)
        for _ in range(_PASSES):
            for bus, session in enumerate(sessions):
                arrival = math.floor(start_s[session] / SLOT_S)
                leaving = math.ceil(max(full_s[session], latest_s[session]) / SLOT_S)
                steps = min(leaving - arrival, SLOTS)
                for step in range(steps):
                    others_kw[step] = max(
                        load_kw[(arrival + step) % SLOTS] - own_kw[bus, step], 0.0
                    )
                _fill_valleys(others_kw, own_kw[bus], most_kw[bus], steps)
                for step in range(steps):
                    load_kw[(arrival + step) % SLOTS] = others_kw[step] + own_kw[bus, step]


@helper
def _add_draw(load_kw: Floats, start_s: float, end_s: float, power_kw: float) -> None:
    for slot in range(math.floor(start_s / SLOT_S), math.ceil(end_s / SLOT_S)):
        overlap_s = min(end_s, (slot + 1.0) * SLOT_S) - max(start_s, slot * 1.0 * SLOT_S)
        load_kw[slot % SLOTS] += power_kw * max(overlap_s, 0.0) / SLOT_S


@helper
def _fill_valleys(others_kw: Floats, own_kw: Floats, most_kw: Floats, steps: int) -> None:
    """Redraw one bus's energy so as to raise the others' load to as low a level as can be."""
    needed, low, high = 0.0, np.inf, 0.0
    for step in range(steps):
        low = min(low, others_kw[step])
        if own_kw[step] > 0:
            needed, high = needed + own_kw[step], max(high, others_kw[step] + own_kw[step])
    drawn_low, drawn_high, level = 0.0, np.inf, high
    for _ in range(_BISECTIONS):
        drawn = 0.0
        for step in range(steps):
            drawn += min(max(level - others_kw[step], 0.0), most_kw[step])
        if drawn < needed and level < high:
            low, drawn_low = level, drawn
        else:
            high, drawn_high = level, drawn
        if drawn_high - drawn_low <= needed * _PRECISION:
            break
        level = (low + high) / 2
    # A blend of the two levels draws exactly the energy needed.
    blend = (needed - drawn_low) / (drawn_high - drawn_low) if drawn_high > drawn_low else 1.0
    for step in range(steps):
        below = min(max(low - others_kw[step], 0.0), most_kw[step])
        above = min(max(high - others_kw[step], 0.0), most_kw[step])
        own_kw[step] = below + min(blend, 1.0) * (above - below)
