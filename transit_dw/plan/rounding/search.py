"""Local search over whole-bus fleets, with a penalty on every broken row.

A move is one edit, or one removal with one addition. Moves are ranked by an estimate, and the best
few are then tried exactly, by reassigning the buses in every cell that they reach.
"""

from typing import NamedTuple

import numpy as np

from transit_dw.kernels import helper, kernel
from transit_dw.plan.engine.form import Assets, Steps, Work
from transit_dw.plan.engine.limits import Limits
from transit_dw.plan.problem import DIESEL, Floats, Ints
from transit_dw.plan.rounding.cells import Cells, Counts, solve_cell
from transit_dw.plan.rounding.edits import Edits, Region, list_edits, list_region

STEP = 0.3  # a broken row is penalised as if it were broken by this many more buses
OPTIMISM = 0.4  # buses that reassigning may find beyond the idle ones
MOVES = 100  # at one step and length in one sweep
LEAST_SAVING = 1e-4  # of a bus's price: above the rounding error of the largest fine


class Form(NamedTuple):
    steps: Steps
    assets: Assets
    work: Work
    limits: Limits


class State(NamedTuple):
    held: Counts  # [M, A, T], by years since purchase
    cells: Cells
    excess: Floats  # [M, F + 1]: how far each limit, then the emission cap, is exceeded, in buses
    unit: Floats  # [F + 1]: one bus, in each row's own unit
    row_fine: Floats  # [M, F + 1], for each bus of excess
    short_fine: Floats  # [M, L]
    changed: Ints  # [M, L + 1]: the sweep that last changed the cell


class Effects(NamedTuple):
    """Of each edit, by place in the region. A last edit changes nothing."""

    pool: Ints  # [E + 1]
    capital: Floats  # [E + 1], exact
    operating: Floats  # [E + 1, region], estimated
    reach: Floats  # [E + 1, region], estimated
    rows: Ints  # [2, C]: the place and family of each row that some edit touches
    excess: Floats  # [E + 1, C], exact but for emissions


@kernel
def sweep(form: Form, state: State, number: int, since: int, tries: int) -> int:
    """Improve where a cell has changed since that sweep, or only mend if ``since`` is negative.

    Returns the effort spent, in cells reassigned.
    """
    steps, effort = form.steps, 0
    scratch = np.empty((2, len(steps.year)), np.int64)
    lengths = len(form.work.group)
    for step in range(len(steps.year)):
        parent = steps.parent[step]
        in_line = parent >= 0 and steps.child_start[parent + 1] - steps.child_start[parent] == 1
        region = list_region(steps, parent if in_line else step, scratch)
        for length in range(-1 if form.assets.length[-1] < 0 else 0, lengths):
            for _ in range(MOVES):
                if not _needs_visit(state, region, length, since):
                    break
                edits = list_edits(steps, form.assets, state.held, region, 1 + in_line, length)
                effects = _find_effects(form, state, region, edits, length)
                moves = _rank_moves(state, region, edits, effects, length, since < 0, tries)
                effort += len(region.steps)
                least = form.limits.unit[0] * steps.weight[step] * LEAST_SAVING
                made, spent = _make_first_saving(
                    steps, form.work, state, region, edits, effects, length, moves, least, number
                )
                effort += spent
                if not made:
                    break
    return effort


@helper
def _penalise(excess: float) -> float:
    return excess + STEP if excess > 0.0 else 0.0


@helper
def _needs_visit(state: State, region: Region, length: int, since: int) -> bool:
    for step in region.steps:
        if since >= 0 and state.changed[step, length] >= since:
            return True
        if length >= 0 and state.cells.short[step, length] > 0.0:
            return True
        for family in range(len(state.unit)):
            if state.excess[step, family] > 0.0:
                return True
    return False


@helper
def _find_effects(form: Form, state: State, region: Region, edits: Edits, length: int) -> Effects:
    steps, assets, work, limits = form
    cells, (count, size) = state.cells, edits.change.shape
    families = len(limits.on_held)
    rows, touched = np.empty((2, size * (families + 1)), np.int64), 0
    for place, step in enumerate(region.steps):
        year = steps.year[step]
        for family in range(families + 1):
            # A cap of zero needs no estimate: there, a diesel bus covers no demand.
            estimated = family < families or work.emission_cap[year] > 0.0
            if estimated and np.isfinite(state.excess[step, family]):
                rows[0, touched], rows[1, touched] = place, family
                touched += 1
    pool, capital = np.full(count + 1, -1), np.zeros(count + 1)
    operating, reach = np.zeros((count + 1, size)), np.zeros((count + 1, size))
    excess = np.zeros((count + 1, touched))
    for edit in range(count):
        asset, bought, start = edits.asset[edit], edits.bought[edit], edits.start[edit]
        buyer = steps.path[region.steps[start], bought]
        own = pool[edit] = assets.pool[asset, steps.stage[buyer]]
        resale = assets.resale[buyer, asset]
        for place, step in enumerate(region.steps):
            change, age = edits.change[edit, place], steps.year[step] - bought
            if change == 0:
                continue
            now = resale * assets.retention[age] if age else assets.price[step, asset]
            after = resale * assets.retention[age + 1]
            capital[edit] += change * (steps.weight[step] * now - steps.next_weight[step] * after)
            if own >= 0:
                worth = cells.gain[step, own] if change > 0 else cells.loss[step, own]
                operating[edit, place] = -change * steps.weight[step] * worth
                reach[edit, place] = change * cells.reach[step, own]
        purchase = edits.change[edit, start] if region.steps[start] == buyer else 0
        for row in range(touched):
            place, family = rows[0, row], rows[1, row]
            step = region.steps[place]
            year = steps.year[step]
            if family == families:
                displaces = reach[edit, place] < 0.0 or cells.emissions[step, length] > 0.0
                if assets.technology[asset] > DIESEL and displaces:
                    excess[edit, row] = -reach[edit, place]
            elif year >= bought:
                change = edits.change[edit, place] if limits.on_held[family] else purchase
                weight = limits.weight[family, buyer, asset] / state.unit[family]
                excess[edit, row] = (
                    change * weight * limits.factor[family, year, asset, year - bought]
                )
    kept = 0
    for row in range(touched):
        moved = rows[1, row] == families
        for edit in range(count):
            excess[edit, kept] = excess[edit, row]
            moved |= excess[edit, row] != 0.0
        rows[0, kept], rows[1, kept] = rows[0, row], rows[1, row]
        kept += moved
    return Effects(pool, capital, operating, reach, rows[:, :kept], excess)


@helper
def _rank_moves(
    state: State,
    region: Region,
    edits: Edits,
    effects: Effects,
    length: int,
    mend: bool,
    tries: int,
) -> list[tuple[int, int]]:
    count, size = edits.change.shape
    spare, short_fine = np.full(size, np.inf), np.zeros(size)
    for place in range(size if length >= 0 else 0):
        step = region.steps[place]
        spare[place], short_fine[place] = (
            state.cells.spare[step, length],
            state.short_fine[step, length],
        )
        spare[place] += OPTIMISM if spare[place] >= 0.0 else 0.0
    touched = effects.rows.shape[1]
    excess, row_fine = np.empty(touched), np.empty(touched)
    for row in range(touched):
        at = (region.steps[effects.rows[0, row]], effects.rows[1, row])
        excess[row], row_fine[row] = state.excess[at], state.row_fine[at]
    linear = effects.capital.copy()
    for edit in range(count):
        for place in range(size):
            linear[edit] += effects.operating[edit, place]
    reach, moved = effects.reach, effects.excess
    scores, moves = np.zeros(tries), [(count, count)] * tries
    present = 0.0
    for first in range(count, -1, -1):
        if first < count and edits.change[first, edits.start[first]] > 0:
            continue
        for second in range(count, -1, -1):
            if second < count and edits.change[second, edits.start[second]] < 0:
                continue
            pair = first < count and second < count
            same_asset = pair and edits.asset[first] == edits.asset[second]
            if same_asset and edits.bought[first] == edits.bought[second]:
                continue
            cost = linear[first] + linear[second]
            if cost - present >= scores[-1] and (first < count or second < count):
                continue
            fines = 0.0
            for place in range(size):
                lack = -(spare[place] + reach[first, place] + reach[second, place])
                fines += short_fine[place] * _penalise(lack)
            for row in range(touched):
                fines += row_fine[row] * _penalise(
                    excess[row] + moved[first, row] + moved[second, row]
                )
            if first == count and second == count:
                present = fines
            elif cost + fines - present < scores[-1] and (fines < present or not mend):
                rank = tries - 1
                while rank > 0 and scores[rank - 1] > cost + fines - present:
                    scores[rank], moves[rank] = scores[rank - 1], moves[rank - 1]
                    rank -= 1
                scores[rank], moves[rank] = cost + fines - present, (first, second)
    return [moves[rank] for rank in range(tries) if scores[rank] < 0.0]


@helper
def _shift_stock(
    stock: Counts, pool: Ints, change: Counts, move: tuple[int, int], place: int, sign: int
) -> bool:
    """Whether any pool's stock changed."""
    net = moved = 0
    for edit in move:
        if pool[edit] >= 0:
            stock[pool[edit]] += sign * change[edit, place]
            net, moved = net + change[edit, place], moved + abs(change[edit, place])
    return bool(net != 0 or (moved > 0 and pool[move[0]] != pool[move[1]]))


@helper
def _make_first_saving(
    steps: Steps,
    work: Work,
    state: State,
    region: Region,
    edits: Edits,
    effects: Effects,
    length: int,
    moves: list[tuple[int, int]],
    least: float,
    number: int,
) -> tuple[bool, int]:
    """Whether a move was made, and the effort. A move is walked on trial, then for good."""
    cells, excess, row_fine, short_fine = (
        state.cells,
        state.excess,
        state.row_fine,
        state.short_fine,
    )
    hope, effort = np.zeros(len(region.steps)), 0
    for move in moves:
        first, second = move
        # What the cells not yet reached might still save; the trial ends once that is too little.
        remaining = -1e3 * least
        for place, step in enumerate(region.steps):
            hope[place] = effects.operating[first, place] + effects.operating[second, place]
            if length >= 0:
                hope[place] -= short_fine[step, length] * _penalise(cells.short[step, length])
            hope[place] -= row_fine[step, -1] * _penalise(excess[step, -1])
            remaining += hope[place]
        for keep in (False, True):
            extra = effects.capital[first] + effects.capital[second]
            for row in range(effects.rows.shape[1]):
                step, family = region.steps[effects.rows[0, row]], effects.rows[1, row]
                if family < len(state.unit) - 1:
                    before = excess[step, family]
                    after = before + effects.excess[first, row] + effects.excess[second, row]
                    extra += row_fine[step, family] * (_penalise(after) - _penalise(before))
                    excess[step, family] = after if keep else before
            for place, step in enumerate(region.steps):
                year, stock = steps.year[step], cells.stock[step]
                remaining -= hope[place]
                if _shift_stock(stock, effects.pool, edits.change, move, place, 1):
                    old_cost, old_short = cells.cost[step, length], cells.short[step, length]
                    before, old_tonnes = excess[step, -1], cells.emissions[step, length]
                    cost, short, tonnes = solve_cell(work, cells, step, year, length, keep)
                    after = before + (tonnes - old_tonnes) / state.unit[-1]
                    excess[step, -1] = after if keep else before
                    extra += steps.weight[step] * (cost - old_cost)
                    extra += short_fine[step, length] * (_penalise(short) - _penalise(old_short))
                    extra += row_fine[step, -1] * (_penalise(after) - _penalise(before))
                    effort += 1
                if keep:
                    _shift_held(state.held[step], edits, move, place, year)
                    state.changed[step, length] = number
                else:
                    _shift_stock(stock, effects.pool, edits.change, move, place, -1)
                    if extra + remaining > 0.0:
                        extra = np.inf
                        break
            if keep:
                # Other lengths may use what this leaves of the budget.
                state.changed[region.steps[0]] = number
                return True, effort
            if extra > -least:
                break
    return False, effort


@helper
def _shift_held(held: Counts, edits: Edits, move: tuple[int, int], place: int, year: int) -> None:
    for edit in move:
        if edit < len(edits.asset) and edits.change[edit, place] != 0:
            held[edits.asset[edit], year - edits.bought[edit]] += edits.change[edit, place]
