"""The statement of record: the program in Pyomo, one function for each family of constraints.

It is the pooled form. Buses of one version bought in one node are alike but for their age, so they
share assignment variables. docs/model.md has the same program in symbols.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from transit_dw.plan.problem import DIESEL, Problem

Expression = Any


class Cohort(NamedTuple):
    version: int
    purchase_year: int
    initial: int  # an index into the initial fleet, else -1


class Pool(NamedTuple):
    version: int
    purchase_node: int


class Assignment(NamedTuple):
    season: int
    group: int
    version: int
    purchase_node: int


class ImpossibleRowError(Exception):
    """A constraint has no variable in it and does not hold."""


class Program:
    """The model's variables, and the sets and expressions that its constraints share.

    Money is counted in `money_usd` and CO2 in `emissions_t`, each about one bus's worth, so that
    all coefficients are near 1.
    """

    def __init__(self, problem: Problem, *, integer: bool) -> None:
        self.problem = problem
        tree, versions = problem.tree, problem.versions
        self.money_usd = max(float(versions.investment_usd.max()), 1.0)
        self.emissions_t = max(float(problem.service.emissions_t.max()), 1e-3)
        self.versions = range(len(versions.technology))
        self.paths: list[list[int]] = []
        for node, parent in enumerate(tree.parent.tolist()):
            self.paths.append([*(self.paths[parent] if parent >= 0 else []), node])
        self.node_years = [
            (node, stage * tree.years_per_stage + year)
            for node, stage in enumerate(tree.stage.tolist())
            for year in range(tree.years_per_stage)
        ]
        self.cohorts = [self._list_cohorts(year) for year in range(tree.years)]
        self.assignments = {at: self._list_assignments(*at) for at in self.node_years}
        self.model = self._declare(pyo.NonNegativeIntegers if integer else pyo.NonNegativeReals)

    def find_node(self, node: int, year: int) -> int:
        """The node, or its ancestor, that contains a year; the root before the first year."""
        return self.paths[node][max(year, 0) // self.problem.tree.years_per_stage]

    def can_leave(self, cohort: Cohort, year: int) -> bool:
        least = self.problem.versions.min_service_years[cohort.version]
        return cohort.initial >= 0 or bool(year - cohort.purchase_year >= least)

    def purchased(self, node: int, year: int, version: int) -> Expression:
        return self.model.purchased[self.find_node(node, year), year, version]

    def held(self, node: int, year: int, cohort: Cohort) -> Expression:
        if year < 0:
            return int(self.problem.initial.buses[cohort.initial])
        if self.can_leave(cohort, year):
            return self.model.kept[self.find_node(node, year), year, *cohort]
        return self.purchased(node, cohort.purchase_year, cohort.version)

    def list_pools(self, node: int, year: int) -> dict[Pool, list[Cohort]]:
        pools = defaultdict(list)
        for cohort in self.cohorts[year]:
            pools[Pool(cohort.version, self.find_node(node, cohort.purchase_year))].append(cohort)
        return pools

    def assigned(self, node: int, year: int, assignment: Assignment) -> Expression:
        return self.model.assigned[node, year, *assignment]

    def locate(self, assignment: Assignment) -> tuple[int, int, int, int]:
        """Its place in the service's [S, Q, G, V] arrays."""
        season, group, version, purchase_node = assignment
        return self.problem.service.state[purchase_node, version], season, group, version

    def weigh(self, node: int, year: int) -> float:
        return float(self.problem.tree.probability[node] * self.problem.discount[year])

    def _list_cohorts(self, year: int) -> list[Cohort]:
        initial, life_years = self.problem.initial, self.problem.versions.life_years
        owned = [
            Cohort(int(initial.version[i]), -int(initial.age_years[i]), i)
            for i in np.flatnonzero(initial.remaining_years > year).tolist()
        ]
        return owned + [
            Cohort(version, bought, -1)
            for version in self.versions
            for bought in range(max(year - life_years[version] + 1, 0), year + 1)
        ]

    def _list_assignments(self, node: int, year: int) -> list[Assignment]:
        service = self.problem.service
        found = []
        for version, purchase_node in self.list_pools(node, year):
            ratios = service.demand_satisfaction[
                service.state[purchase_node, version], ..., version
            ]
            useful = np.argwhere((ratios > 0) & (service.demand[year] > 0)).tolist()
            found += [Assignment(season, group, version, purchase_node) for season, group in useful]
        return found

    def _declare(self, domain: Any) -> Any:
        versions, kinds = self.problem.versions, range(len(self.problem.infrastructure))
        model = pyo.ConcreteModel()
        model.purchased = pyo.Var(
            [(*at, version) for at in self.node_years for version in self.versions],
            domain=domain,
            bounds=lambda _, n, t, v: (versions.purchase_min[t, v], versions.purchase_max[t, v]),
        )
        model.kept = pyo.Var(
            [
                (n, t, *c)
                for n, t in self.node_years
                for c in self.cohorts[t]
                if self.can_leave(c, t)
            ],
            domain=domain,
        )
        model.assigned = pyo.Var(
            [(*at, *each) for at in self.node_years for each in self.assignments[at]], domain=domain
        )
        model.added = pyo.Var([(*at, k) for at in self.node_years for k in kinds], domain=domain)
        return model


Rows = Iterable[tuple[tuple[int, ...], Expression]]


def state_program(problem: Problem, *, integer: bool) -> Program:
    program = Program(problem, integer=integer)
    program.model.cost = pyo.Objective(
        expr=sum(
            program.weigh(*at)
            * (investment(program, *at) + operation(program, *at) - salvage(program, *at))
            for at in program.node_years
        )
    )
    for family in FAMILIES:
        constraint = pyo.Constraint(pyo.Any)
        program.model.add_component(family.__name__, constraint)
        for node, year in program.node_years:
            for index, row in family(program, node, year):
                if not isinstance(row, bool | np.bool_):
                    constraint[node, year, *index] = row
                elif not row:
                    raise ImpossibleRowError(family.__name__)
    return program


def investment(program: Program, node: int, year: int) -> Expression:
    problem = program.problem
    prices = problem.versions.investment_usd[node, year % problem.tree.years_per_stage]
    buses = sum(
        prices[v] / program.money_usd * program.purchased(node, year, v) for v in program.versions
    )
    return buses + sum(
        kind.price_usd / program.money_usd * program.model.added[node, year, k]
        for k, kind in enumerate(problem.infrastructure)
    )


def operation(program: Program, node: int, year: int) -> Expression:
    service = program.problem.service
    cost = (service.running_usd + service.fuel * service.fuel_price_usd[year]) / program.money_usd
    return sum(
        cost[program.locate(each)] * program.assigned(node, year, each)
        for each in program.assignments[node, year]
    )


def salvage(program: Program, node: int, year: int) -> Expression:
    """Last year's buses that are gone. Those of the initial fleet fetch nothing."""
    versions, years_per_stage = program.problem.versions, program.problem.tree.years_per_stage
    income = 0
    for cohort in program.cohorts[year - 1] if year else ():
        version, bought, initial = cohort
        if initial < 0 and program.can_leave(cohort, year):
            age = year - bought
            left = program.held(node, year, cohort) if age < versions.life_years[version] else 0
            price = versions.resale_usd[
                program.find_node(node, bought), bought % years_per_stage, version
            ]
            value = price * versions.retention**age / program.money_usd
            income += value * (program.held(node, year - 1, cohort) - left)
    return income


def demand(program: Program, node: int, year: int) -> Rows:
    """The buses assigned to a group do the work of the diesel buses that it needs."""
    service = program.problem.service
    covered: dict[tuple[int, int], Expression] = defaultdict(int)
    for each in program.assignments[node, year]:
        ratio = service.demand_satisfaction[program.locate(each)]
        covered[each.season, each.group] += ratio * program.assigned(node, year, each)
    for season, group in np.argwhere(service.demand[year] > 0).tolist():
        yield (season, group), covered[season, group] >= service.demand[year, season, group]


def availability(program: Program, node: int, year: int) -> Rows:
    """In each season, no more of a pool's buses are assigned than are held."""
    pools = program.list_pools(node, year)
    busy: dict[tuple[int, Pool], Expression] = defaultdict(int)
    for each in program.assignments[node, year]:
        pool = Pool(each.version, each.purchase_node)
        busy[each.season, pool] += program.assigned(node, year, each)
    for (season, pool), buses in busy.items():
        yield (season, *pool), buses <= sum(program.held(node, year, c) for c in pools[pool])


def balance(program: Program, node: int, year: int) -> Rows:
    """A cohort can only shrink. Before half its life it is whole; after its life it is gone."""
    kept = program.problem.kept_initial.tolist()
    for cohort in program.cohorts[year]:
        if program.can_leave(cohort, year):
            now, before = program.held(node, year, cohort), program.held(node, year - 1, cohort)
            yield cohort, now == before if cohort.initial in kept else now <= before


def budget(program: Program, node: int, year: int) -> Rows:
    if math.isfinite(limit := program.problem.budget_usd[year]):
        yield (), investment(program, node, year) <= limit / program.money_usd


def emissions(program: Program, node: int, year: int) -> Rows:
    if math.isfinite(cap := program.problem.emission_cap_t[year]):
        rates = program.problem.service.emissions_t / program.emissions_t
        emitted = sum(
            rates[each[:3]] * program.assigned(node, year, each)
            for each in program.assignments[node, year]
            if rates[each[:3]]
        )
        yield (), emitted <= cap / program.emissions_t


def average_age(program: Program, node: int, year: int) -> Rows:
    """In the last year, the fleet is young enough to go on with."""
    limit = program.problem.max_average_age_years
    if year == program.problem.tree.years - 1 and math.isfinite(limit):
        excess = sum(
            (year - cohort.purchase_year + 1 - limit) * program.held(node, year, cohort)
            for cohort in program.cohorts[year]
        )
        yield (), excess <= 0


def deliveries(program: Program, node: int, year: int) -> Rows:
    if math.isfinite(cap := program.problem.delivery_cap[year]):
        yield (), sum(program.purchased(node, year, v) for v in program.versions) <= cap


def purchase_share(program: Program, node: int, year: int) -> Rows:
    """A rule is settled in the last year of its period, along the path to this node."""
    is_clean = program.problem.versions.technology != DIESEL
    for index, rule in enumerate(program.problem.purchase_shares):
        if rule.last_year == year:
            surplus = sum(
                (float(is_clean[v]) - rule.share) * program.purchased(node, bought, v)
                for bought in range(rule.first_year, year + 1)
                for v in program.versions
            )
            yield (index,), surplus >= 0


def fleet_share(program: Program, node: int, year: int) -> Rows:
    is_clean = program.problem.versions.technology != DIESEL
    if share := program.problem.fleet_share[year]:
        surplus = sum(
            (float(is_clean[cohort.version]) - share) * program.held(node, year, cohort)
            for cohort in program.cohorts[year]
        )
        yield (), surplus >= 0


def infrastructure(program: Program, node: int, year: int) -> Rows:
    """What the held buses need was bought early enough, and is within the ceiling."""
    for k, kind in enumerate(program.problem.infrastructure):
        needed = sum(
            kind.need[purchase_node, version] * program.held(node, year, cohort)
            for (version, purchase_node), cohorts in program.list_pools(node, year).items()
            for cohort in cohorts
            if kind.need[purchase_node, version]
        )
        added = sum(
            program.model.added[program.find_node(node, bought), bought, k]
            for bought in range(year - kind.lead_years + 1)
        )
        yield (k, 0), needed <= kind.existing + added
        if math.isfinite(kind.ceiling[year]):
            yield (k, 1), needed <= kind.ceiling[year]


FAMILIES = (
    demand,
    availability,
    balance,
    budget,
    emissions,
    average_age,
    deliveries,
    purchase_share,
    fleet_share,
    infrastructure,
)
