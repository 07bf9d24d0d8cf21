"""A first whole-bus fleet near a fractional one. It need not be feasible."""

import numpy as np

from transit_dw.kernels import kernel
from transit_dw.plan.engine.form import Assets, Steps
from transit_dw.plan.problem import Floats
from transit_dw.plan.rounding.cells import Counts


@kernel
def round_holdings(steps: Steps, assets: Assets, target: Floats, lengths: int) -> Counts:
    """Go down the tree, and let each year's purchases make up the rounding of earlier years."""
    held = np.zeros(target.shape, np.int32)
    kinds = target.shape[1]
    for step, year in enumerate(steps.year):
        owed = np.zeros(kinds)
        for asset in range(kinds):
            for age in range(1, min(year + 1, assets.life[asset])):
                buyer, before = (
                    steps.path[step, year - age],
                    held[steps.parent[step], asset, age - 1],
                )
                share = target[step, asset, age] / max(target[buyer, asset, 0], 1e-9)
                kept = min(round(share * held[buyer, asset, 0]), before)
                held[step, asset, age] = before if age < assets.min_service[asset] else kept
                owed[asset] += target[step, asset, age] - held[step, asset, age]
        for length in range(-1, lengths):
            missing, left = 0.0, np.zeros(kinds)
            for asset in range(kinds):
                if assets.length[asset] != length:
                    continue
                low, high = assets.low[year, asset], assets.high[year, asset]
                wanted = target[step, asset, 0]
                missing += wanted + owed[asset]
                wanted = wanted + owed[asset] if wanted > 1e-3 else 0.0
                alone = length < 0 or assets.first_age[asset] > 0
                whole = min(max(np.ceil(wanted - 1e-3) if alone else np.floor(wanted), low), high)
                held[step, asset, 0] = whole
                missing -= whole
                if not alone and whole < min(wanted, high):
                    left[asset] = wanted - whole
            while missing > 0.3 and left.max() > 0.0:
                nearest = np.argmax(left)
                held[step, nearest, 0] += 1
                missing, left[nearest] = missing - 1.0, 0.0
    return held
