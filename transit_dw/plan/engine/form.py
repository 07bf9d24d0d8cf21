"""The program in pooled form, as flat arrays that the kernels share.

A *step* is one year of one node (M of them, parents first). An *asset* is anything bought and held
(A): a version, a cohort of the initial fleet, or a unit of infrastructure. A *cohort* is an asset
bought in one step. A *pool* (P) holds the buses of one version from one stage, which do the same
work at the same cost. The groups of each of the L bus lengths lie in W *lanes*.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from transit_dw.plan.problem import DIESEL, Floats, Ints, Problem

Flags = NDArray[np.bool_]
NEVER = 10_000  # a life, in years, that outlasts any horizon


class Steps(NamedTuple):
    node: Ints  # [M]
    year: Ints  # [M]
    stage: Ints  # [M]
    parent: Ints  # [M], -1 in the first year
    weight: Floats  # [M]: probability times discount factor
    next_weight: Floats  # [M]: the weights of its children, added up
    path: Ints  # [M, T]: the ancestor in each year, -1 in the future
    child_start: Ints  # [M + 1], into children
    children: Ints


class Assets(NamedTuple):
    """The initial fleet is bought for nothing in the first year, up to what there is of it."""

    version: Ints  # [A], -1 for infrastructure
    length: Ints  # [A], an index into L; -1 for infrastructure
    technology: Ints  # [A], -1 for infrastructure
    first_age: Ints  # [A], above 0 for the initial fleet alone
    life: Ints  # [A]
    min_service: Ints  # [A]
    pool: Ints  # [A, stages], by the stage of purchase; -1 for infrastructure
    price: Floats  # [M, A]
    resale: Floats  # [M, A]
    retention: Floats  # [T + 1], by age
    low: Floats  # [T, A]: bounds on a purchase
    high: Floats  # [T, A]


class Work(NamedTuple):
    group: Ints  # [L, W], -1 in an empty lane
    demand: Floats  # [T, L, Q, W]
    pool_start: Ints  # [L + 1]: the pools of a length are adjacent
    pool_length: Ints  # [P]
    pool_version: Ints  # [P]
    state: NDArray[np.int32]  # [M, P], -1 where the pool can hold no bus
    satisfaction: Floats  # [S, V, Q, W]
    running: Floats  # [S, V, Q, W]
    fuel: Floats  # [S, V, Q, W]
    fuel_price: Floats  # [T, V]
    emissions: Floats  # [V, Q, W]
    emission_cap: Floats  # [T]


def lay_steps(problem: Problem) -> Steps:
    tree = problem.tree
    span = tree.years_per_stage
    step = np.arange(len(tree.parent) * span)
    node, offset = np.divmod(step, span)
    year = tree.stage[node] * span + offset
    above = np.where(tree.parent[node] < 0, -1, tree.parent[node] * span + span - 1)
    parent = np.where(offset > 0, step - 1, above)
    path = np.full((len(step), tree.years), -1)
    for t in range(tree.years):
        now = step[year == t]
        path[now] = path[parent[now]] if t else -1
        path[now, t] = now
    children = np.argsort(parent, kind="stable")
    child_start = np.searchsorted(parent[children], np.arange(len(step) + 1))
    weight = tree.probability[node] * problem.discount[year]
    next_weight = np.bincount(parent + 1, weight, len(step) + 1)[1:].astype(float)
    stage = tree.stage[node]
    return Steps(node, year, stage, parent, weight, next_weight, path, child_start, children)


def lay_assets(problem: Problem) -> Assets:
    versions, initial, years = problem.versions, problem.initial, problem.tree.years
    offered, owned, built = len(versions.length_m), len(initial.buses), len(problem.infrastructure)
    bus = np.concatenate([np.arange(offered), initial.version])

    def extend(of_buses: Ints, fill: int) -> Ints:
        return np.concatenate([of_buses, np.full((built, *of_buses.shape[1:]), fill)]).astype(int)

    def widen(of_versions: Floats, fill: float | list[float]) -> Floats:
        flat = of_versions.reshape(-1, offered)
        wide = np.zeros((len(flat), len(bus) + built))
        wide[:, :offered], wide[:, len(bus) :] = flat, fill
        return wide

    high = widen(versions.purchase_max, np.inf)
    high[0, offered : len(bus)] = initial.buses
    life = np.concatenate([versions.life_years, initial.remaining_years])
    min_service = np.concatenate([versions.min_service_years, np.ones(owned)])
    low, kept = widen(versions.purchase_min, 0.0), offered + problem.kept_initial
    low[0, kept], min_service[kept] = high[0, kept], life[kept]
    return Assets(
        version=extend(bus, -1),
        length=extend(np.searchsorted(_list_lengths(problem), versions.length_m)[bus], -1),
        technology=extend(versions.technology[bus], -1),
        first_age=extend(np.concatenate([np.zeros(offered), initial.age_years]), 0),
        life=extend(life, NEVER),
        min_service=extend(np.minimum(min_service, life), NEVER),
        pool=extend(_number_pools(problem)[bus], -1),
        price=widen(versions.investment_usd, [kind.price_usd for kind in problem.infrastructure]),
        resale=widen(versions.resale_usd, 0.0),
        retention=versions.retention ** np.arange(years + 1.0),
        low=low,
        high=high,
    )


def lay_work(problem: Problem, steps: Steps, assets: Assets) -> Work:
    service, lengths = problem.service, _list_lengths(problem)
    members = [np.flatnonzero(service.length_m == length) for length in lengths]
    group = np.full((len(lengths), max(map(len, members))), -1)
    for lanes, member in zip(group, members, strict=True):
        lanes[: len(member)] = member
    version_length = np.searchsorted(lengths, problem.versions.length_m)

    def by_lane(table: Floats) -> Floats:
        """[..., Q, G, V] to [..., V, Q, W]."""
        picked = table[..., group[version_length], np.arange(len(version_length))[:, None]]
        return np.ascontiguousarray(np.swapaxes(picked * (group[version_length] >= 0), -2, -3))

    pools = _number_pools(problem)
    pool_version = np.zeros(pools.max() + 1, np.int64)
    pool_version[pools] = np.arange(len(pools))[:, None]
    state = np.full((len(steps.year), len(pool_version)), -1, np.int32)
    span = problem.tree.years_per_stage
    for asset in np.flatnonzero(assets.version >= 0):
        for stage in range(1 if assets.first_age[asset] else pools.shape[1]):
            first, last = stage * span, stage * span + span - 2 + assets.life[asset]
            live = np.flatnonzero((steps.year >= first) & (steps.year <= last))
            buyer = steps.node[steps.path[live, first]]
            state[live, assets.pool[asset, stage]] = service.state[buyer, assets.version[asset]]
    pool_length = version_length[pool_version]
    return Work(
        group=group,
        demand=np.ascontiguousarray(np.swapaxes(service.demand[..., group] * (group >= 0), 1, 2)),
        pool_start=np.searchsorted(pool_length, np.arange(len(lengths) + 1)),
        pool_length=pool_length,
        pool_version=pool_version,
        state=state,
        satisfaction=by_lane(service.demand_satisfaction),
        running=by_lane(service.running_usd),
        fuel=by_lane(service.fuel),
        fuel_price=np.array(service.fuel_price_usd, float, order="C"),
        emissions=by_lane(service.emissions_t),
        emission_cap=np.array(problem.emission_cap_t, float),
    )


def flag_clean(assets: Assets) -> Flags:
    """[A]: the zero-emission buses."""
    return assets.technology > DIESEL


def flag_new_buses(assets: Assets) -> Flags:
    """[A]: the assets whose purchase is the purchase of a bus."""
    is_new: Flags = assets.first_age == 0
    return is_new & (assets.version >= 0)


def _list_lengths(problem: Problem) -> Ints:
    return np.union1d(problem.versions.length_m, problem.service.length_m)


def _number_pools(problem: Problem) -> Ints:
    """[V, stages]. Diesel that never changes has one pool for all stages."""
    versions, state = problem.versions, problem.service.state
    changes = (versions.technology != DIESEL) | (state != state[0]).any(axis=0)
    stages = np.arange(problem.tree.stage.max() + 1)
    pools = np.zeros((len(changes), len(stages)), np.int64)
    count = 0
    for version in np.argsort(versions.length_m, kind="stable"):
        pools[version] = count + stages * changes[version]
        count = pools[version, -1] + 1
    return pools
