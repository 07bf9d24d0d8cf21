"""The paper's formulation as printed: unpooled, with purchase, holding and salvage variables.

It reads only the problem's arrays and is solved through SciPy, so that it is an independent check
on the pooled model. The study's options are added in the same style.
"""

from collections import defaultdict
from itertools import product

import numpy as np
from scipy import optimize, sparse

from transit_dw.plan.problem import DIESEL

MILLION = 1e6


class Rows:
    """A linear program whose variables are made on first use, by name."""

    def __init__(self):
        self.cost = defaultdict(float)
        self.rows = []

    def add(self, terms, low=-np.inf, high=np.inf):
        self.rows.append((list(terms), low, high))

    def solve(self, integer):
        column = defaultdict(lambda: len(column))
        entries = [
            (value, row, column[name])
            for row, (terms, _, _) in enumerate(self.rows)
            for name, value in terms
        ]
        values, rows, columns = zip(*entries, strict=True)
        assert set(self.cost) <= set(column)
        matrix = sparse.csr_array((values, (rows, columns)), shape=(len(self.rows), len(column)))
        _, low, high = zip(*self.rows, strict=True)
        result = optimize.milp(
            [self.cost[name] / MILLION for name in column],
            constraints=optimize.LinearConstraint(matrix, low, high),
            integrality=np.full(len(column), integer),
            options={"mip_rel_gap": 0},
        )
        assert result.status in (0, 2), result.message
        return result.fun * MILLION if result.status == 0 else None


def solve_literal(problem, *, integer=False):
    """The optimum in dollars, or None if there is no plan."""
    lp, tree = Rows(), problem.tree
    for node, offset in product(range(len(tree.parent)), range(tree.years_per_stage)):
        year = tree.stage[node] * tree.years_per_stage + offset
        cohorts = _balance(lp, problem, node, year)
        _serve(lp, problem, node, year, cohorts)
        _buy(lp, problem, node, year)
        _hold(lp, problem, node, year, cohorts)
    return lp.solve(integer)


def _ancestor(tree, node, year):
    while tree.stage[node] > max(year, 0) // tree.years_per_stage:
        node = tree.parent[node]
    return node


def _weight(problem, node, year):
    return problem.tree.probability[node] * problem.discount[year]


def _balance(lp, problem, node, year):
    """Both balance constraints, the lifetime and the initial fleet. Returns the cohorts held."""
    tree, versions, initial = problem.tree, problem.versions, problem.initial
    before = _ancestor(tree, node, year - 1)
    candidates = [
        (k, -age, age + remaining, buses)
        for k, buses, age, remaining in zip(
            initial.version, initial.buses, initial.age_years, initial.remaining_years, strict=True
        )
    ]
    for (k, life), bought in product(enumerate(versions.life_years), range(year + 1)):
        candidates.append((k, bought, life, None))

    cohorts = []
    for k, bought, life, owned in candidates:
        age, buyer = year - bought, _ancestor(tree, node, bought)
        held, sold = ("v", k, bought, year, node), ("v-", k, bought, year, node)
        previous = ("v", k, bought, year - 1, before)
        if age > life:
            continue
        if owned is not None and year == 0:
            lp.add([(previous, 1)], owned, owned)
        if age == 0:
            lp.add([(held, 1), (("v+", k, year, node), -1)], 0, 0)
        elif age < life:
            lp.add([(held, 1), (previous, -1), (sold, 1)], 0, 0)
        else:
            lp.add([(sold, 1), (previous, -1)], 0, 0)
        is_kept = problem.keep_clean_initial and versions.technology[k] != DIESEL
        if owned is not None and is_kept and age < life:
            lp.add([(sold, 1)], 0, 0)
        if owned is None and age > 0:
            if age < versions.min_service_years[k]:
                lp.add([(sold, 1)], 0, 0)
            price = versions.resale_usd[buyer, bought % tree.years_per_stage, k]
            lp.cost[sold] -= _weight(problem, node, year) * price * versions.retention**age
        if age < life:
            cohorts.append((held, k, bought, buyer))
    return cohorts


def _serve(lp, problem, node, year, cohorts):
    """Demand, assignment and emissions."""
    service = problem.service
    seasons, groups = map(range, service.demand.shape[1:])
    covering, emitting = defaultdict(list), []
    for (held, k, _, buyer), q in product(cohorts, seasons):
        for r in groups:
            at, runs = (service.state[buyer, k], q, r, k), (held, q, r)
            cost = service.running_usd[at] + service.fuel[at] * service.fuel_price_usd[year, k]
            lp.cost[runs] += _weight(problem, node, year) * cost
            covering[q, r].append((runs, service.demand_satisfaction[at]))
            emitting.append((runs, service.emissions_t[q, r, k]))
        lp.add([(held, -1), *(((held, q, r), 1) for r in groups)], high=0)
    for (q, r), terms in covering.items():
        lp.add(terms, low=service.demand[year, q, r])
    lp.add(emitting, high=problem.emission_cap_t[year])


def _buy(lp, problem, node, year):
    """The budget, and every limit on purchases."""
    tree, versions = problem.tree, problem.versions
    prices = versions.investment_usd[node, year % tree.years_per_stage]
    bought = [("v+", k, year, node) for k in range(len(prices))]
    spending = list(zip(bought, prices, strict=True))
    spending += [(("add", x.name, year, node), x.price_usd) for x in problem.infrastructure]
    for name, price in spending:
        lp.cost[name] += _weight(problem, node, year) * price
    lp.add(((n, price / MILLION) for n, price in spending), high=problem.budget_usd[year] / MILLION)
    lp.add(((name, 1) for name in bought), high=problem.delivery_cap[year])
    for k, name in enumerate(bought):
        lp.add([(name, 1)], versions.purchase_min[year, k], versions.purchase_max[year, k])
    if year == tree.years - 1:
        for rule in problem.purchase_shares:
            terms = [
                (("v+", k, t, _ancestor(tree, node, t)), rule.share - (technology > 0))
                for k, technology in enumerate(versions.technology)
                for t in range(rule.first_year, rule.last_year + 1)
            ]
            lp.add(terms, high=0)


def _hold(lp, problem, node, year, cohorts):
    """The average age, and every other limit on the buses held."""
    tree, technology = problem.tree, problem.versions.technology
    if year == tree.years - 1:
        limit = problem.max_average_age_years
        lp.add(((held, year - t + 1 - limit) for held, _, t, _ in cohorts), high=0)
    share = problem.fleet_share[year]
    lp.add(((held, share - (technology[k] > 0)) for held, k, _, _ in cohorts), high=0)
    for kind in problem.infrastructure:
        needs = [(held, kind.need[buyer, k]) for held, k, _, buyer in cohorts]
        ready = [t for t in range(tree.years) if t + kind.lead_years <= year]
        added = [(("add", kind.name, t, _ancestor(tree, node, t)), -1) for t in ready]
        lp.add(needs + added, high=kind.existing)
        lp.add(needs, high=kind.ceiling[year])
