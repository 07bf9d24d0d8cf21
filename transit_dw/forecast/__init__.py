"""Technology's possible futures: histories to rates, rates to branches, branches to a tree."""

from transit_dw.forecast.branches import (
    assign_branches,
    count_distinct,
    fill_history,
    find_branches,
    measure_rates,
)
from transit_dw.forecast.tree import ScenarioTree, build_nodes

__all__ = [
    "ScenarioTree",
    "assign_branches",
    "build_nodes",
    "count_distinct",
    "fill_history",
    "find_branches",
    "measure_rates",
]
