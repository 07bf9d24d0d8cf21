"""Walks through a plan in plain Python, asserts every constraint, and returns its cost."""

from collections import Counter, defaultdict
from itertools import product

import numpy as np

from transit_dw.plan.problem import DIESEL

SLACK = 1e-6


def check_plan(problem, plan):
    tree = problem.tree
    fleet, duties, built = defaultdict(Counter), defaultdict(list), defaultdict(Counter)
    for node, year, *cohort, held in plan.fleet.rows():
        assert held == int(held) > 0
        fleet[node, year][tuple(cohort)] += held
    for node, year, *duty in plan.assignments.rows():
        assert duty[-1] == int(duty[-1]) > 0
        duties[node, year].append(duty)
    for node, year, kind, added in plan.infrastructure.rows():
        built[node, year][kind] += added
    cost = 0.0
    for node, offset in product(range(len(tree.parent)), range(tree.years_per_stage)):
        year = tree.stage[node] * tree.years_per_stage + offset
        path = [_find_ancestor(tree, node, each) for each in range(year + 1)]
        fleets = [fleet[each, t] for t, each in enumerate(path)]
        added = [built[each, t] for t, each in enumerate(path)]
        spent = _check_purchases(problem, path, fleets, added) - _check_lives(problem, path, fleets)
        spent += _check_service(problem, path, fleets[-1], duties[node, year])
        _check_holdings(problem, path, fleets[-1], added)
        cost += tree.probability[node] * problem.discount[year] * spent
    return cost


def _find_ancestor(tree, node, year):
    while tree.stage[node] > year // tree.years_per_stage:
        node = tree.parent[node]
    return node


def _check_purchases(problem, path, fleets, added):
    versions, year = problem.versions, len(path) - 1
    count = len(versions.technology)
    bought = np.array([[held[v, t, -1] for v in range(count)] for t, held in enumerate(fleets)])
    assert (versions.purchase_min[year] <= bought[-1]).all()
    assert (bought[-1] <= versions.purchase_max[year]).all()
    assert bought[-1].sum() <= problem.delivery_cap[year]
    for mandate in problem.purchase_shares:
        if mandate.last_year == year:
            period = bought[mandate.first_year :].sum(axis=0)
            assert period[versions.technology > 0].sum() >= mandate.share * period.sum() - SLACK
    spent = bought[-1] @ versions.investment_usd[path[-1], year % problem.tree.years_per_stage]
    spent += sum(problem.infrastructure[k].price_usd * units for k, units in added[-1].items())
    assert spent <= problem.budget_usd[year] + 0.01
    return spent


def _check_lives(problem, path, fleets):
    versions, initial, year = problem.versions, problem.initial, len(path) - 1
    owned = zip(initial.version, initial.age_years, initial.buses, strict=True)
    start = Counter({(v, -age, i): buses for i, (v, age, buses) in enumerate(owned)})
    before, salvage = fleets[-2] if year else start, 0.0
    for cohort in before | fleets[-1]:
        (version, bought, index), held = cohort, fleets[-1][cohort]
        if bought == year:
            continue
        assert held <= before[cohort]
        if index >= 0:
            assert held == 0 or year < initial.remaining_years[index]
            if problem.keep_clean_initial and versions.technology[version] != DIESEL:
                assert held == before[cohort] or year == initial.remaining_years[index]
            continue
        age, sold = year - bought, before[cohort] - held
        assert held == 0 or age < versions.life_years[version]
        assert sold == 0 or age >= versions.min_service_years[version]
        resale = versions.resale_usd[path[bought], bought % problem.tree.years_per_stage, version]
        salvage += sold * resale * versions.retention**age
    return salvage


def _check_service(problem, path, fleet, duties):
    service, year = problem.service, len(path) - 1
    stock, used, met = Counter(), Counter(), np.zeros(service.demand.shape[1:])
    for (version, bought, _), held in fleet.items():
        stock[version, path[max(bought, 0)]] += held
    cost = tonnes = 0.0
    for season, group, version, buyer, buses in duties:
        at = (service.state[buyer, version], season, group, version)
        used[season, version, buyer] += buses
        assert used[season, version, buyer] <= stock[version, buyer]
        assert service.demand_satisfaction[at] > 0
        met[season, group] += buses * service.demand_satisfaction[at]
        fuel_usd = service.fuel[at] * service.fuel_price_usd[year, version]
        cost += buses * (service.running_usd[at] + fuel_usd)
        tonnes += buses * service.emissions_t[at[1:]]
    assert (met >= service.demand[year] - SLACK).all()
    assert tonnes <= problem.emission_cap_t[year] + SLACK
    return cost


def _check_holdings(problem, path, fleet, added):
    year, total = len(path) - 1, fleet.total()
    clean = sum(held for (v, _, _), held in fleet.items() if problem.versions.technology[v] > 0)
    assert clean >= problem.fleet_share[year] * total - SLACK
    if year == problem.tree.years - 1:
        ages = sum(held * (year - bought + 1) for (_, bought, _), held in fleet.items())
        assert ages <= problem.max_average_age_years * total + SLACK
    for k, kind in enumerate(problem.infrastructure):
        need = sum(held * kind.need[path[max(t, 0)], v] for (v, t, _), held in fleet.items())
        usable = sum(units[k] for t, units in enumerate(added) if t + kind.lead_years <= year)
        assert need <= min(kind.existing + usable, kind.ceiling[year]) + SLACK
