"""The scenario tree: the product, stage by stage, of the battery and hydrogen trees."""

from dataclasses import dataclass

import polars as pl

_MULTIPLIERS = (
    "battery_cost_multiplier",
    "capacity_multiplier",
    "hydrogen_cost_multiplier",
    "hydrogen_efficiency_multiplier",
)


@dataclass(frozen=True)
class ScenarioTree:
    nodes: pl.DataFrame
    """As ``build_nodes`` returns them."""

    branches: pl.DataFrame
    """The rows of ``fct_technology_branch``: every branch count that the histories support."""


def build_nodes(battery: pl.DataFrame, hydrogen: pl.DataFrame, stages: int) -> pl.DataFrame:
    """One row a node, in order of stage, from each technology's branches.

    ``node_id`` is the row's index. ``label`` has a pair of letters for each stage after the first,
    the battery's first (``FS-SS``); ``battery_label`` and ``hydrogen_label`` are one technology's
    letters alone. Multipliers are cumulative, and rounded so that equal products are equal.
    """
    steps = _name_step(battery, "battery", *_MULTIPLIERS[:2]).join(
        _name_step(hydrogen, "hydrogen", *_MULTIPLIERS[2:]),
        how="cross",
        maintain_order="left_right",
    )
    levels = [
        pl.select(
            node_id=pl.lit(0, pl.Int64),
            parent_id=pl.lit(None, pl.Int64),
            stage=pl.lit(1, pl.Int64),
            probability=pl.lit(1.0),
            label=pl.lit("root"),
            battery_label=pl.lit(""),
            hydrogen_label=pl.lit(""),
        ).with_columns(pl.lit(1.0).alias(name) for name in _MULTIPLIERS)
    ]
    for _ in range(stages - 1):
        levels.append(_grow(levels[-1], steps))
    return pl.concat(levels).with_columns(pl.col(*_MULTIPLIERS).round(6))


def _name_step(branches: pl.DataFrame, technology: str, cost: str, efficiency: str) -> pl.DataFrame:
    return branches.select(
        pl.col("branch").alias(f"{technology}_branch"),
        pl.col("probability").alias(f"{technology}_probability"),
        pl.col("cost_multiplier").alias(f"step_{cost}"),
        pl.col("efficiency_multiplier").alias(f"step_{efficiency}"),
    )


def _grow(parents: pl.DataFrame, steps: pl.DataFrame) -> pl.DataFrame:
    pair = pl.col("battery_branch") + pl.col("hydrogen_branch")
    return parents.join(steps, how="cross", maintain_order="left_right").select(
        node_id=pl.col("node_id").max() + 1 + pl.int_range(pl.len()),
        parent_id="node_id",
        stage=pl.col("stage") + 1,
        probability=pl.col("probability")
        * pl.col("battery_probability")
        * pl.col("hydrogen_probability"),
        label=pl.when(pl.col("stage") == 1).then(pair).otherwise(pl.col("label") + "-" + pair),
        battery_label=pl.col("battery_label") + pl.col("battery_branch"),
        hydrogen_label=pl.col("hydrogen_label") + pl.col("hydrogen_branch"),
        **{name: pl.col(name) * pl.col(f"step_{name}") for name in _MULTIPLIERS},
    )
