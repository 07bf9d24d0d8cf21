"""The values of perfect information and of the stochastic solution.

Each is the difference between the optima of two programs, one a restriction of the other. Neither
optimum is known exactly, so each value comes with the interval that their bounds prove.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import polars as pl

from transit_dw.plan.problem import Floats, Problem

_SCENARIOS_A_BATCH = 256


@dataclass(frozen=True)
class Cost:
    """A program's optimum lies between these."""

    lower_bound_usd: float
    expected_cost_usd: float


@dataclass(frozen=True)
class Value:
    value_usd: float
    min_value_usd: float
    max_value_usd: float


def measure_value(restricted: Cost, free: Cost) -> Value:
    """What lifting a restriction saves. It is never negative, though two near-best plans may be."""
    return Value(
        value_usd=max(restricted.expected_cost_usd - free.expected_cost_usd, 0.0),
        min_value_usd=max(restricted.lower_bound_usd - free.expected_cost_usd, 0.0),
        max_value_usd=max(restricted.expected_cost_usd - free.lower_bound_usd, 0.0),
    )


def fix_first_stage(problem: Problem, purchases: Floats) -> Problem:
    """Make stage 1 buy exactly `purchases`, [T, V]. Every other decision stays free."""
    span = problem.tree.years_per_stage
    least, most = problem.versions.purchase_min.copy(), problem.versions.purchase_max.copy()
    least[:span] = most[:span] = purchases[:span]
    return replace(
        problem, versions=replace(problem.versions, purchase_min=least, purchase_max=most)
    )


def unfold_scenarios(
    nodes: pl.DataFrame, batch_size: int = _SCENARIOS_A_BATCH
) -> Iterator[tuple[float, pl.DataFrame]]:
    """Give each scenario a path of its own, along which its whole future is known.

    The paths share no decision, so they come in batches that bound the memory: each batch's
    probability, and its nodes with probabilities that add up to 1 over a stage.
    """
    leaves = nodes.filter(pl.col("stage") == pl.col("stage").max())
    # Scenarios with one battery path stay together, as the solver can often merge them.
    for batch in leaves.sort("battery_label", "hydrogen_label").iter_slices(batch_size):
        yield float(batch["probability"].sum()), _unfold(nodes, batch)


def _unfold(nodes: pl.DataFrame, leaves: pl.DataFrame) -> pl.DataFrame:
    levels = [leaves]
    while levels[0]["stage"][0] > 1:
        levels.insert(0, nodes[levels[0]["parent_id"]])
    foresight = leaves.select(
        "battery_label", "hydrogen_label", pl.col("probability") / pl.col("probability").sum()
    )
    index = pl.int_range(pl.len())
    return pl.concat(level.with_columns(foresight) for level in levels).with_columns(
        node_id=index, parent_id=pl.when(pl.col("stage") > 1).then(index - leaves.height)
    )
