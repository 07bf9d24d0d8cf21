"""Smaller trees whose plans hold in the full tree.

Nodes that differ only in some technologies merge into one that has the worst of each figure: the
highest price and cost, the lowest demand satisfaction. A plan that is feasible there is feasible in
every merged node, at no more cost.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from transit_dw.plan.problem import Floats, Ints, Problem, Service, Tree


def merge_nodes(tree: Tree, technologies: Sequence[int]) -> Ints:
    """[N]: each node's place in the tree that branches on these technologies alone."""
    merged, count = np.zeros_like(tree.parent), 0
    for stage in range(tree.stage.max() + 1):
        nodes = np.flatnonzero(tree.stage == stage)
        above = merged[tree.parent[nodes]] if stage else np.zeros_like(nodes)
        key = np.column_stack([above, tree.history[nodes][:, list(technologies)]])
        merged[nodes] = count + np.unique(key, axis=0, return_inverse=True)[1].ravel()
        count = merged[nodes].max() + 1
    return merged


def coarsen(problem: Problem, merged: Ints) -> Problem:
    tree, versions = problem.tree, problem.versions
    order = np.argsort(merged, kind="stable")
    starts = np.searchsorted(merged[order], np.arange(merged.max() + 1))
    first = order[starts]

    def fold(operation: np.ufunc, by_node: Floats) -> Floats:
        return operation.reduceat(by_node[order], starts)

    return replace(
        problem,
        tree=replace(
            tree,
            parent=np.where(tree.parent[first] < 0, -1, merged[tree.parent[first]]),
            stage=tree.stage[first],
            probability=fold(np.add, tree.probability),
            history=tree.history[first],
        ),
        versions=replace(
            versions,
            investment_usd=fold(np.maximum, versions.investment_usd),
            resale_usd=fold(np.minimum, versions.resale_usd),
        ),
        service=_merge_states(problem.service, merged),
        infrastructure=tuple(
            replace(kind, need=fold(np.maximum, kind.need)) for kind in problem.infrastructure
        ),
    )


def isolate_scenario(problem: Problem, leaf: int) -> Problem:
    """The problem in which this leaf is certain."""
    tree, versions, nodes = problem.tree, problem.versions, [leaf]
    while tree.parent[nodes[0]] >= 0:
        nodes.insert(0, tree.parent[nodes[0]])
    stage = np.arange(len(nodes))
    return replace(
        problem,
        tree=Tree(stage - 1, stage, np.ones(len(nodes)), tree.history[nodes], tree.years_per_stage),
        versions=replace(
            versions,
            investment_usd=versions.investment_usd[nodes],
            resale_usd=versions.resale_usd[nodes],
        ),
        service=replace(problem.service, state=problem.service.state[nodes]),
        infrastructure=tuple(replace(x, need=x.need[nodes]) for x in problem.infrastructure),
    )


def map_steps(merged: Ints, years_per_stage: int) -> Ints:
    """[M]: the step of the coarse tree that stands for each step of the fine one."""
    return (merged[:, None] * years_per_stage + np.arange(years_per_stage)).ravel()


def _merge_states(service: Service, merged: Ints) -> Service:
    states, *shape = service.demand_satisfaction.shape
    state = np.zeros((merged.max() + 1, shape[-1]), np.int64)
    mixes = []
    for version in range(shape[-1]):
        members = np.zeros((len(state), states), bool)
        members[merged, service.state[:, version]] = True
        mix, inverse = np.unique(members, axis=0, return_inverse=True)
        state[:, version] = inverse.ravel()
        mixes.append(mix)

    def fold(operation: np.ufunc, table: Floats) -> Floats:
        worst = np.zeros((state.max() + 1, *shape))
        for version, mix in enumerate(mixes):
            for row, members in enumerate(mix):
                worst[row, :, :, version] = operation.reduce(table[members, :, :, version])
        return worst

    return replace(
        service,
        state=state,
        demand_satisfaction=fold(np.minimum, service.demand_satisfaction),
        running_usd=fold(np.maximum, service.running_usd),
        fuel=fold(np.maximum, service.fuel),
    )
