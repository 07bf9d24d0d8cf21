"""Small changes to one cohort, each spelled out over the steps that it reaches."""

from typing import NamedTuple

import numpy as np

from transit_dw.kernels import helper
from transit_dw.plan.engine.form import Assets, Steps
from transit_dw.plan.problem import Ints
from transit_dw.plan.rounding.cells import Counts

# Buy one more; keep one a year longer; drop one from here on; trim the one that was to leave first.
BUY, KEEP, DROP, TRIM = range(4)
CAPACITY_AMOUNTS = (1, 4, 16, 64, 256, 1024)


class Region(NamedTuple):
    """A subtree, parents first."""

    steps: Ints
    parent: Ints  # places in ``steps``


class Edits(NamedTuple):
    asset: Ints  # [E]
    bought: Ints  # [E]: the cohort's year of purchase
    start: Ints  # [E]: the place in the region where the change begins
    change: Counts  # [E, region]: in the number held


@helper
def list_region(steps: Steps, top: int, scratch: Ints) -> Region:
    scratch[0, 0], scratch[1, 0] = top, -1
    size, place = 1, 0
    while place < size:
        step = scratch[0, place]
        for child in range(steps.child_start[step], steps.child_start[step + 1]):
            scratch[0, size], scratch[1, size] = steps.children[child], place
            size += 1
        place += 1
    return Region(scratch[0, :size], scratch[1, :size])


@helper
def list_edits(
    steps: Steps, assets: Assets, held: Counts, region: Region, starts: int, length: int
) -> Edits:
    """The edits to the assets of one length that begin in the region's first ``starts`` steps."""
    found = []
    for start in range(starts):
        step = region.steps[start]
        year, parent = steps.year[step], steps.parent[step]
        for asset in range(len(assets.length)):
            if assets.length[asset] != length:
                continue
            for amount in CAPACITY_AMOUNTS:
                if held[step, asset, 0] + amount <= assets.high[year, asset]:
                    found.append((asset, year, start, BUY, amount))
                if held[step, asset, 0] - amount >= assets.low[year, asset]:
                    found.append((asset, year, start, DROP, amount))
                    found.append((asset, year, start, TRIM, amount))
                if length >= 0:
                    break
            for age in range(assets.min_service[asset], min(year + 1, assets.life[asset])):
                if held[step, asset, age] < held[parent, asset, age - 1]:
                    found.append((asset, year - age, start, KEEP, 1))
                if held[step, asset, age] > 0:
                    found.append((asset, year - age, start, DROP, 1))
                    found.append((asset, year - age, start, TRIM, 1))

    labels = np.empty((3, len(found)), np.int64)
    changes = np.zeros((len(found), len(region.steps)), np.int32)
    count = 0
    for asset, bought, start, kind, amount in found:
        change = changes[count]
        change[:] = 0
        change[start] = amount if kind <= KEEP else -amount
        differs = kind != TRIM  # from the DROP before it
        for place in range(start + 1, len(change) if kind != KEEP else 0):
            step, above = region.steps[place], region.parent[place]
            age = steps.year[step] - bought
            if age >= assets.life[asset]:
                break
            now, before = held[step, asset, age], held[region.steps[above], asset, age - 1]
            if kind == BUY:
                change[place] = change[above] if now > 0 or before == 0 else 0
            elif kind == DROP:
                change[place] = max(change[above], -now)
            else:
                change[place] = min(before + change[above] - now, 0)
                differs |= change[place] != changes[count - 1, place]
        if differs:
            labels[0, count], labels[1, count], labels[2, count] = asset, bought, start
            count += 1
    return Edits(labels[0, :count], labels[1, :count], labels[2, :count], changes[:count])
