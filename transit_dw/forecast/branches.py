"""From one technology's history to the ways in which it may improve over a stage."""

import numpy as np
import polars as pl

BRANCH_NAMES = {1: "A", 2: "FS", 3: "FMS"}
"""One letter a branch, fastest fall in cost first: average; fast, medium, slow."""

_RESTARTS = 30


def fill_history(history: pl.DataFrame) -> pl.DataFrame:
    """Give every year a row, interpolating gaps linearly. Nothing is extrapolated."""
    years = history.select(year=pl.int_range(pl.col("year").min(), pl.col("year").max() + 1))
    return years.join(history, on="year", how="left", maintain_order="left").select(
        "year",
        pl.col("cost", "efficiency").interpolate(),
        is_interpolated=pl.any_horizontal(
            pl.col(name).is_null() & pl.col(name).interpolate().is_not_null()
            for name in ("cost", "efficiency")
        ),
    )


def measure_rates(history: pl.DataFrame, span_years: int) -> pl.DataFrame:
    """Log improvement of each year on the year ``span_years`` before; positive is better."""
    cost, efficiency = pl.col("cost"), pl.col("efficiency")
    return (
        fill_history(history)
        .select(
            "year",
            cost_rate=(cost.shift(span_years) / cost).log().round(12),
            efficiency_rate=(efficiency / efficiency.shift(span_years)).log().round(12),
        )
        .drop_nulls()
    )


def count_distinct(rates: pl.DataFrame) -> int:
    """The most branches that these rates can be split into."""
    return rates.select(pl.col("cost_rate", "efficiency_rate").round(6)).unique().height


def assign_branches(rates: pl.DataFrame, branch_count: int) -> pl.DataFrame:
    """Add each rate's ``branch``, by k-means."""
    if rates.is_empty():
        return rates.with_columns(branch=pl.lit(None, pl.String))
    clustered = rates.with_columns(cluster=_cluster(rates, branch_count))
    fastest_first = (
        clustered.group_by("cluster")
        .agg(pl.col("cost_rate", "efficiency_rate").mean().round(9))
        .sort("cost_rate", "efficiency_rate", descending=True)["cluster"]
    )
    names = dict(zip(fastest_first, BRANCH_NAMES[branch_count], strict=True))
    return clustered.with_columns(branch=pl.col("cluster").replace_strict(names)).drop("cluster")


def find_branches(assigned: pl.DataFrame) -> pl.DataFrame:
    """One row a branch, fastest first: its share of the rates, and its centre as multipliers."""
    return (
        assigned.group_by("branch")
        .agg(
            probability=pl.len() / assigned.height,
            cost_multiplier=(-pl.col("cost_rate").mean()).exp().round(9),
            efficiency_multiplier=pl.col("efficiency_rate").mean().exp().round(9),
        )
        .sort("branch")  # F, M, S happen to be in alphabetical order
    )


def _cluster(rates: pl.DataFrame, branch_count: int) -> pl.Series:
    if branch_count == 1:
        return pl.Series(np.zeros(rates.height, dtype=np.int32))
    # Importing scikit-learn takes a second, which commands that do not forecast should not pay.
    from sklearn.cluster import KMeans
    from threadpoolctl import threadpool_limits

    model = KMeans(branch_count, n_init=_RESTARTS, tol=0.0, random_state=0)
    with threadpool_limits(1):  # sums in one order, so ties fall the same way on every machine
        return pl.Series(model.fit_predict(rates.select("cost_rate", "efficiency_rate").to_numpy()))
