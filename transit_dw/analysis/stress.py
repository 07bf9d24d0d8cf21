"""The paper's stress test: the deterministic plan, paid for in every scenario."""

import numpy as np
import polars as pl

from transit_dw.plan.problem import Floats, Ints, Plan, Problem

TOLERATED_OVERRUN = 0.01


def keep_performance(nodes: pl.DataFrame, average_nodes: pl.DataFrame) -> pl.DataFrame:
    """The tree with its own prices, but with the capacities that the deterministic plan bought."""
    performance = ["capacity_multiplier", "hydrogen_efficiency_multiplier"]
    return nodes.drop(performance).join(
        average_nodes.select("stage", *performance), on="stage", maintain_order="left"
    )


def count_purchases(problem: Problem, plan: Plan) -> Floats:
    """A one-scenario plan's purchases, [T, V]."""
    bought = plan.fleet.filter(pl.col("purchase_year") == pl.col("year"))
    purchases = np.zeros_like(problem.versions.purchase_min, dtype=float)
    where = bought["year"].to_numpy(), bought["version"].to_numpy()
    np.add.at(purchases, where, bought["held"].to_numpy())
    return purchases


def measure_overruns(average: Problem, plan: Plan, repriced: Problem) -> pl.DataFrame:
    """The rows of fct_budget_overrun, with years from 0, for `average`'s plan at other prices."""
    purchases = count_purchases(average, plan)
    infrastructure_usd = np.zeros(average.tree.years)
    for year, kind, added in plan.infrastructure.select("year", "kind", "added").iter_rows():
        infrastructure_usd[year] += added * average.infrastructure[kind].price_usd

    def invest(problem: Problem) -> Floats:
        years = _list_years(problem)
        bus_usd: Floats = (problem.versions.investment_usd * purchases[years]).sum(axis=2)
        return (bus_usd + infrastructure_usd[years]).ravel().round(2)

    nodes, span = _list_years(repriced).shape
    years = _list_years(repriced).ravel()
    return pl.DataFrame(
        {
            "node_id": np.repeat(np.arange(nodes), span),
            "year": years,
            "budget_usd": repriced.budget_usd[years],
            "planned_usd": invest(average)[years],
            "investment_usd": invest(repriced),
        }
    ).with_columns(
        pl.col("budget_usd").replace(np.inf, None),
        overrun_usd=(pl.col("investment_usd") - pl.col("budget_usd")).clip(lower_bound=0).round(2),
    )


def count_overruns(overruns: pl.DataFrame, problem: Problem) -> tuple[int, float]:
    """The number and probability of scenarios with some year over its budget by more than 1%."""
    tree = problem.tree
    over = overruns.filter(pl.col("overrun_usd") > TOLERATED_OVERRUN * pl.col("budget_usd"))
    is_over = np.isin(np.arange(len(tree.parent)), over["node_id"].to_numpy())
    for stage in range(1, int(tree.stage.max()) + 1):
        nodes = tree.stage == stage
        is_over[nodes] |= is_over[tree.parent[nodes]]
    scenarios = is_over & (tree.stage == tree.stage.max())
    return int(scenarios.sum()), round(float(tree.probability[scenarios].sum()), 12)


def _list_years(problem: Problem) -> Ints:
    span = problem.tree.years_per_stage
    return problem.tree.stage[:, None] * span + np.arange(span)
