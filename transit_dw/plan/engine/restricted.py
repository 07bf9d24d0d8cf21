"""The linear program over the columns chosen so far.

A cohort has one column for its purchase, and a further one from each step where it may retire
early. Between those, the same column stands for what is held.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from transit_dw.kernels import kernel
from transit_dw.plan.engine.form import Assets, Flags, Steps
from transit_dw.plan.engine.model import Duals, Model
from transit_dw.plan.engine.pdhg import LinearProgram
from transit_dw.plan.problem import Floats, Ints


class Choice(NamedTuple):
    """The chosen columns."""

    hold: Flags  # [M, A, T] by age: a purchase at age 0, else an early retirement
    assign: Flags  # [M, P, Q, W]


class Holdings(NamedTuple):
    """One entry for each chosen cohort in each step of its life."""

    step: Ints
    asset: Ints
    age: Ints
    before: Ints  # its entry a year earlier, -1 at age 0
    column: Ints


class Block(NamedTuple):
    """Adjacent rows or columns of one kind, as sorted flat indices into an array over steps."""

    shape: tuple[int, ...]
    keys: Ints
    start: int

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + len(self.keys))

    def unravel(self) -> tuple[Ints, ...]:
        return np.unravel_index(self.keys, self.shape)

    def locate(self, *index: Ints | np.intp) -> Ints:
        """The place of each index among all rows or columns, -1 where it has none."""
        wanted = np.ravel_multi_index(index, self.shape)
        place = np.searchsorted(self.keys, wanted)
        return np.where(np.append(self.keys, -1)[place] == wanted, place + self.start, -1)

    def look_up(self, vector: Floats, *index: Ints) -> Floats:
        return np.append(vector, 0.0)[self.locate(*index)]

    def spread(self, vector: Floats) -> Floats:
        dense = np.zeros(self.shape)
        dense.ravel()[self.keys] = vector[self.span]
        return dense


class Columns(NamedTuple):
    hold: Block
    assign: Block


class Rows(NamedTuple):
    demand: Block
    emissions: Block
    limits: Block
    capacity: Block
    chain: Block  # no more is held than a year before


@dataclass(frozen=True)
class Restricted:
    program: LinearProgram
    columns: Columns
    rows: Rows
    holdings: Holdings
    row_weight: Floats  # the weight of each row's step

    def read_duals(self, y: Floats) -> Duals:
        own = y / self.row_weight
        return Duals(*(block.spread(own) for block in self.rows[:3]))


Entries = tuple[Ints, Ints, Floats]  # rows, columns, values


def restrict(model: Model, choice: Choice) -> Restricted:
    steps, assets, work, limits = model.steps, model.assets, model.work, model.limits
    holdings = Holdings(*_list_holdings(steps, assets, choice.hold))
    opens = _flag_first_uses(holdings.column)
    owner = Holdings(*(field[opens] for field in holdings))
    hold_keys = np.ravel_multi_index(owner[:3], choice.hold.shape)
    hold = Block(choice.hold.shape, hold_keys, 0)
    columns = Columns(
        hold, Block(choice.assign.shape, np.flatnonzero(choice.assign), len(hold_keys))
    )

    demand, cap = work.demand[steps.year], work.emission_cap[steps.year]
    bound = limits.bound.T[steps.year]
    blocks, start = [], 0
    for present in (demand > 0, np.isfinite(cap), np.isfinite(bound), choice.assign.any(axis=3)):
        blocks.append(Block(present.shape, np.flatnonzero(present), start))
        start = blocks[-1].span.stop
    rows = Rows(*blocks, chain=Block(hold.shape, hold_keys[owner.age > 0], start))  # type: ignore[misc]
    right = np.zeros(rows.chain.span.stop)
    for block, values in zip(rows, (-demand, cap, bound), strict=False):
        right[block.span] = values.ravel()[block.keys]

    assign_cost, assign_entries = _enter_assignments(model, columns.assign, rows)
    retiring = np.flatnonzero(owner.age > 0)
    chain = np.arange(rows.chain.span.start, rows.chain.span.stop)
    entries = [
        *assign_entries,
        *_enter_holdings(model, holdings, rows),
        *_enter_purchases(model, owner, rows),
        (chain, retiring, np.ones(len(chain))),
        (chain, holdings.column[owner.before[retiring]], -np.ones(len(chain))),
    ]
    row, column, value = (np.concatenate(part) for part in zip(*entries, strict=True))
    kept = (row >= 0) & (value != 0)
    shape = (len(right), columns.assign.span.stop)
    matrix = coo_array((value[kept], (row[kept], column[kept])), shape=shape).tocsr()

    low, high = np.zeros(shape[1]), np.full(shape[1], np.inf)
    buying = np.flatnonzero(owner.age == 0)
    low[buying] = assets.low[steps.year[owner.step[buying]], owner.asset[buying]]
    high[buying] = assets.high[steps.year[owner.step[buying]], owner.asset[buying]]
    hold_cost = np.bincount(holdings.column, model.cost_holdings(*holdings[:3]), len(hold_keys))
    program = LinearProgram(matrix, np.concatenate([hold_cost, assign_cost]), right, low, high)
    row_weight = np.concatenate([steps.weight[block.unravel()[0]] for block in rows])
    return Restricted(program, columns, rows, holdings, row_weight)


def _flag_first_uses(column: Ints) -> Flags:
    return np.diff(np.maximum.accumulate(column), prepend=-1) > 0


def _enter_assignments(model: Model, assign: Block, rows: Rows) -> tuple[Floats, list[Entries]]:
    work = model.work
    step, pool, season, lane = assign.unravel()
    column, version = np.arange(assign.span.start, assign.span.stop), work.pool_version[pool]
    served = rows.demand.locate(step, work.pool_length[pool], season, lane)
    return model.cost_assignments(step, pool, season, lane), [
        (served, column, -work.satisfaction[work.state[step, pool], version, season, lane]),
        (rows.capacity.locate(step, pool, season), column, np.ones(len(column))),
        (rows.emissions.locate(step), column, work.emissions[version, season, lane]),
    ]


def _enter_holdings(model: Model, holdings: Holdings, rows: Rows) -> list[Entries]:
    steps, limits = model.steps, model.limits
    step, asset, age, _, column = holdings
    year = steps.year[step]
    buyer = steps.path[step, year - age]
    pool = model.assets.pool[asset, steps.stage[buyer]]
    bus = np.flatnonzero(pool >= 0)
    entries = [
        (rows.capacity.locate(step[bus], pool[bus], season), column[bus], -np.ones(len(bus)))
        for season in np.arange(rows.capacity.shape[2])
    ]
    for family in np.flatnonzero(limits.on_held):
        value = limits.weight[family, buyer, asset] * limits.factor[family, year, asset, age]
        entries.append((rows.limits.locate(step, family), column, value))
    return entries


def _enter_purchases(model: Model, owner: Holdings, rows: Rows) -> list[Entries]:
    steps, limits = model.steps, model.limits
    column = np.flatnonzero(owner.age == 0)
    shape = limits.weight.shape[1:]
    bought = np.full(shape, -1)
    bought[owner.step[column], owner.asset[column]] = column
    entries = []
    for family in np.flatnonzero(~limits.on_held):
        for age in np.flatnonzero(limits.factor[family].any(axis=(0, 1))):
            reached = np.flatnonzero(steps.year >= age)
            buyers = steps.path[reached, steps.year[reached] - age]
            which, asset = np.nonzero(bought[buyers] >= 0)
            step, buyer = reached[which], buyers[which]
            factor = limits.factor[family, steps.year[step], asset, age]
            value = limits.weight[family, buyer, asset] * factor
            entries.append((rows.limits.locate(step, family), bought[buyer, asset], value))
    return entries


@kernel
def _list_holdings(steps: Steps, assets: Assets, hold: Flags) -> Ints:
    """In order of step, asset and age, so that the columns come in the order of their keys."""
    count, kinds, _ = hold.shape
    table = np.empty((5, 64), np.int64)
    first = np.zeros(count + 1, np.int64)
    size = columns = 0
    for step in range(count):
        parent = steps.parent[step]
        before, end = (first[parent], first[parent + 1]) if parent >= 0 else (0, 0)
        if size + kinds + end - before > table.shape[1]:
            table = np.concatenate((table, np.empty((5, size + kinds + end - before), np.int64)), 1)
        for asset in range(kinds):
            if hold[step, asset, 0]:
                for field, entry in enumerate((step, asset, 0, -1, columns)):
                    table[field, size] = entry
                size, columns = size + 1, columns + 1
            while before < end and table[1, before] == asset:
                age, column = table[2, before] + 1, table[4, before]
                if age < assets.life[asset]:
                    if age >= assets.min_service[asset] and hold[step, asset, age]:
                        column, columns = columns, columns + 1
                    for field, entry in enumerate((step, asset, age, before, column)):
                        table[field, size] = entry
                    size += 1
                before += 1
        first[step + 1] = size
    return table[:, :size]
