"""Seeded random problems, small enough for exact solvers and for Gurobi's free licence."""

from collections.abc import Collection
from dataclasses import replace
from itertools import product

import numpy as np

from transit_dw.plan.problem import (
    BATTERY,
    DIESEL,
    HYDROGEN,
    Infrastructure,
    InitialFleet,
    Problem,
    PurchaseShare,
    Service,
    Tree,
    Versions,
)

OPTIONS = (
    "purchase_shares",
    "fleet_share",
    "grants",
    "price_paths",
    "growth",
    "orders",
    "purchase_max",
    "delivery_cap",
    "infrastructure",
    "clean_initial",
    "kept_initial",
    "no_budget",
)

# Stages, years a stage, battery branches, hydrogen branches, bus lengths.
SHAPES = ((2, 2, 2, 2, 1), (3, 2, 2, 1, 1), (2, 3, 1, 2, 1), (2, 2, 2, 1, 2), (3, 2, 1, 1, 2))


def random_problem(
    seed: int,
    options: Collection[str] = (),
    *,
    shape: tuple[int, int, int, int, int] | None = None,
    buses: int = 8,
    clusters: int = 2,
    seasons: int = 2,
) -> Problem:
    """Nearly always feasible, with limits that often bind. A group needs about `buses` buses.

    `options` come from OPTIONS. They leave the rest of a seed's problem as it is without them.
    """
    rng = np.random.default_rng(seed)
    stages, years_per_stage, *branches, lengths = shape or SHAPES[seed % len(SHAPES)]
    tree, cost, state = _draw_tree(rng, stages, years_per_stage, branches)
    versions = _draw_versions(rng, tree, cost, lengths)
    service = _draw_service(rng, tree, versions, state, (seasons, clusters), buses)
    years = tree.years
    all_diesel_t = (service.demand[0] * service.emissions_t.max(axis=2)).sum()
    cap_t = np.full(years, np.inf)
    capped = max(years // 2, 1)
    cap_t[-capped:] = all_diesel_t * np.linspace(rng.choice([0.0, 0.25]), 0.8, capped)[::-1]
    fleet_usd = service.demand[0].sum(axis=1).max() * versions.investment_usd[0, 0].mean()
    problem = Problem(
        tree=tree,
        versions=versions,
        service=service,
        initial=_draw_initial(rng, versions, service),
        discount=rng.uniform(0.92, 0.99) ** np.arange(years),
        budget_usd=(fleet_usd * rng.uniform(1.5, 2.3, years) / min(years, 4)).round(-3),
        emission_cap_t=cap_t,
        max_average_age_years=float(rng.choice([2.0, 2.5, 3.0, 9.0])),
        delivery_cap=np.full(years, np.inf),
        fleet_share=np.zeros(years),
    )
    for option in sorted(options, key=OPTIONS.index):
        option_rng = np.random.default_rng([seed, OPTIONS.index(option)])
        problem = globals()[f"_add_{option}"](problem, option_rng)
    return problem


def _draw_tree(rng, stages, years_per_stage, branches):
    """The tree, and each node's cost multiplier and state by technology."""
    odds = [rng.dirichlet(np.full(count, 4.0)) for count in branches]
    falls = [np.sort(rng.uniform(0.55, 0.95, count))[::-1] for count in branches]
    rows = [(-1, 0, 1.0, np.zeros(3, int), np.ones(3), np.zeros(3, int))]
    for index, (_, stage, probability, history, cost, state) in enumerate(rows):
        if stage + 1 == stages:
            break
        for b, h in product(*map(range, branches)):
            rows.append(
                (
                    index,
                    stage + 1,
                    probability * odds[0][b] * odds[1][h],
                    history * 3 + [0, b, h],
                    cost * [1, falls[0][b], falls[1][h]],
                    state + np.array([0, b, h]),
                )
            )
    parent, stage, probability, history, cost, state = map(np.array, zip(*rows, strict=True))
    return Tree(parent, stage, probability, history, years_per_stage), cost, state


def _draw_versions(rng, tree, cost, lengths):
    technology = np.tile([DIESEL, BATTERY, BATTERY, HYDROGEN], lengths)
    count = len(technology)
    body_usd = np.repeat(rng.uniform(150e3, 250e3, lengths), 4)
    premium_usd = np.tile([0, 150e3, 230e3, 260e3], lengths) * rng.uniform(0.8, 1.2, count)
    price_usd = (body_usd + premium_usd * cost[:, technology]).round(-2)
    resale_usd = np.repeat(price_usd[:, None, :], tree.years_per_stage, axis=1)
    life_years = rng.integers(3, 6, 3)[technology]
    return Versions(
        technology=technology,
        length_m=np.repeat(12 + 6 * np.arange(lengths), 4),
        life_years=life_years,
        min_service_years=(life_years + 1) // 2,
        investment_usd=resale_usd + 20e3 * (technology == BATTERY),
        resale_usd=resale_usd,
        retention=rng.uniform(0.6, 0.85),
        purchase_min=np.zeros((tree.years, count)),
        purchase_max=np.full((tree.years, count), np.inf),
    )


def _draw_service(rng, tree, versions, state, sizes, buses):
    seasons, clusters = sizes
    technology = versions.technology
    length_m = np.repeat(np.unique(versions.length_m), clusters)
    shape = (seasons, len(length_m), len(technology))
    progress = np.arange(state.max() + 1)[:, None, None, None]
    large = np.arange(len(technology)) % 4 == 2
    reach = np.minimum(rng.uniform(0.55, 1.0, shape) + 0.15 * large + 0.1 * progress, 1.0)
    too_far = (rng.random(shape) < 0.15) & ~large & (progress == 0)
    satisfaction = np.where(technology == BATTERY, (reach * ~too_far).round(3), 1.0)
    satisfaction *= length_m[:, None] == versions.length_m
    distance_km = satisfaction * rng.uniform(40e3, 90e3, shape[:2])[:, :, None] / seasons
    fuel = distance_km * np.array([0.45, 1.3, 0.09])[technology]
    fuel = fuel / (1 + 0.1 * progress * (technology == HYDROGEN))
    fuel_usd = np.array([rng.uniform(1.0, 2.5), rng.uniform(0.1, 0.25), rng.uniform(1.5, 9)])
    demand = rng.integers(max(buses // 2, 1), buses + buses // 2 + 1, shape[:2]).astype(float)
    if seasons > 1 and rng.random() < 0.2:
        demand[-1, -1] = 0
    maintenance_usd = distance_km * np.array([0.58, 0.34, 0.29])[technology]
    return Service(
        length_m=length_m,
        demand=np.repeat(demand[None], tree.years, axis=0),
        state=np.ascontiguousarray(state[:, technology]),
        demand_satisfaction=satisfaction,
        running_usd=maintenance_usd + 15e3 / seasons * (satisfaction > 0),
        fuel=fuel,
        fuel_price_usd=np.tile(fuel_usd[technology], (tree.years, 1)),
        emissions_t=fuel[0] * (technology == DIESEL) * 2.68e-3,
    )


def _draw_initial(rng, versions, service):
    rows = []
    for version in np.flatnonzero(versions.technology == DIESEL):
        groups = service.length_m == versions.length_m[version]
        peak = int(service.demand[0][:, groups].sum(axis=1).max())
        old = max(peak // 3, 1)
        rows.append((version, old, rng.integers(4, 8), rng.integers(1, 3)))
        rows.append((version, max(peak - old, 1), rng.integers(1, 4), rng.integers(3, 8)))
    return InitialFleet(*np.array(rows).T.copy())


def _count_peak(problem):
    return problem.service.demand[0].sum(axis=1).max()


def _add_purchase_shares(problem, rng):
    last = problem.tree.years - 1
    period = PurchaseShare(0, min(problem.tree.years_per_stage, last), rng.choice([0.6, 0.9]))
    year = int(rng.integers(0, last + 1))
    return replace(problem, purchase_shares=(period, PurchaseShare(year, year, 0.75)))


def _add_fleet_share(problem, rng):
    years = np.arange(problem.tree.years)
    share = np.minimum(rng.choice([0.2, 0.25]) * years, rng.choice([0.8, 1.0]))
    return replace(problem, fleet_share=share.round(2))


def _add_grants(problem, rng):
    versions, tree = problem.versions, problem.tree
    share = rng.choice([0.0, 0.3, 0.8], (tree.years, 3))[:, versions.technology]
    share = share * (versions.technology != DIESEL)
    by_stage = share.reshape(-1, tree.years_per_stage, share.shape[1])
    grant_usd = versions.resale_usd * by_stage[tree.stage]
    versions = replace(
        versions,
        investment_usd=versions.investment_usd - grant_usd,
        resale_usd=versions.resale_usd - grant_usd,
    )
    return replace(problem, versions=versions)


def _add_price_paths(problem, rng):
    factor = rng.uniform(0.6, 1.8, (problem.tree.years, 3))[:, problem.versions.technology]
    prices = problem.service.fuel_price_usd * factor
    return replace(problem, service=replace(problem.service, fuel_price_usd=prices))


def _add_growth(problem, rng):
    growth = rng.choice([0.95, 1.04]) ** np.arange(problem.tree.years)
    demand = (problem.service.demand * growth[:, None, None]).round()
    return replace(problem, service=replace(problem.service, demand=demand))


def _add_orders(problem, rng):
    ordered = np.zeros_like(problem.versions.purchase_min)
    for year in (0, rng.integers(0, problem.tree.years)):
        ordered[year, rng.integers(1, ordered.shape[1])] = rng.integers(1, 3)
    return replace(problem, versions=replace(problem.versions, purchase_min=ordered))


def _add_purchase_max(problem, rng):
    versions = problem.versions
    limited = rng.random(versions.purchase_max.shape) < 0.3
    most = np.where(limited, rng.integers(0, 3, limited.shape) + versions.purchase_min, np.inf)
    return replace(problem, versions=replace(versions, purchase_max=most))


def _add_delivery_cap(problem, rng):
    cap = np.ceil(_count_peak(problem) * rng.uniform(0.35, 0.6, problem.tree.years))
    return replace(problem, delivery_cap=np.maximum(cap, problem.versions.purchase_min.sum(axis=1)))


def _add_infrastructure(problem, rng):
    technology, years, peak = problem.versions.technology, problem.tree.years, _count_peak(problem)
    progress = 0.2 * problem.service.state
    grid_kw = (technology == BATTERY) * rng.uniform(30, 60, len(technology)) * (1 + progress)
    hydrogen_kg = (technology == HYDROGEN) * rng.uniform(15, 25) / (1 + progress)
    ceiling = np.where(np.arange(years) < years - 1, peak * rng.uniform(20, 50), np.inf)
    grid = Infrastructure("grid", 400.0, grid_kw, 200.0, int(rng.integers(0, 3)), ceiling)
    hydrogen = Infrastructure(
        "hydrogen", 1500.0, hydrogen_kg, 70.0, int(rng.integers(0, 2)), np.full(years, np.inf)
    )
    return replace(problem, infrastructure=(grid, hydrogen))


def _add_clean_initial(problem, rng):
    initial = problem.initial
    more = ([rng.integers(1, 3), 3], [2, 1], [2, 1], rng.integers(1, 6, 2))
    old = (initial.version, initial.buses, initial.age_years, initial.remaining_years)
    return replace(problem, initial=InitialFleet(*map(np.append, old, more)))


def _add_kept_initial(problem, rng):
    """Old battery buses, which the limit on the mean age would rather see gone."""
    initial = problem.initial
    old = (initial.version, initial.buses, initial.age_years, initial.remaining_years)
    more = (1, 2, 5, rng.integers(1, 7))
    initial = InitialFleet(*map(np.append, old, more))
    if np.isfinite(problem.delivery_cap).any():  # Too few new buses could make up for their age.
        is_clean = problem.versions.technology[initial.version] != DIESEL
        initial.remaining_years[is_clean & (initial.remaining_years >= problem.tree.years)] = 3
    built = []
    for kind in problem.infrastructure:  # As in a study, their capacity is in place.
        own = kind.need[0, initial.version] @ initial.buses
        built.append(replace(kind, existing=kind.existing + own, ceiling=kind.ceiling + own))
    return replace(problem, initial=initial, keep_clean_initial=True, infrastructure=tuple(built))


def _add_no_budget(problem, rng):
    return replace(problem, budget_usd=np.full(problem.tree.years, np.inf))
