"""A plan as fact tables. The work is by column, since a large tree gives millions of rows."""

import numpy as np
import polars as pl

from transit_dw.plan.build import Terms
from transit_dw.plan.pricing import list_upstream_factors
from transit_dw.plan.problem import (
    BATTERY,
    HYDROGEN,
    Floats,
    Infrastructure,
    Ints,
    Plan,
    Prices,
    Tree,
)
from transit_dw.plan.term_facts import name_rows, trace_paths

_COHORT = ("node", "year", "version", "purchase_year")
_ASSIGNMENT = ("node", "year", "season", "group", "version", "purchase_node")


class _Calendar:
    """Every node and year, in the order of an [N, Y] array."""

    def __init__(self, tree: Tree) -> None:
        self.years_per_stage = tree.years_per_stage
        self.paths = trace_paths(tree)
        self.node, offset = np.indices((len(tree.stage), tree.years_per_stage)).reshape(2, -1)
        self.year: Ints = tree.stage[self.node] * tree.years_per_stage + offset

    def find_node(self, node: Ints, year: Ints) -> Ints:
        """The ancestor that contains a year; the root for years before the first."""
        found: Ints = self.paths[node, np.maximum(year, 0) // self.years_per_stage]
        return found

    def locate(self, node: Ints, year: Ints) -> Ints:
        return self.find_node(node, year) * self.years_per_stage + year % self.years_per_stage

    def add_up(self, rows: Ints, values: Floats) -> Floats:
        return np.bincount(rows, values, len(self.node)).astype(float)


def tabulate_plan(terms: Terms, plan: Plan, prices: Prices) -> dict[str, pl.DataFrame]:
    calendar = _Calendar(terms.problem.tree)
    fleet = _follow_cohorts(terms, plan, calendar)
    fct_fleet, fleet_totals = _price_fleet(terms, fleet, calendar)
    fct_assignment, running_totals = _price_assignments(terms, plan, calendar)
    fct_infrastructure, infrastructure_usd = _follow_capacity(terms, plan, fleet, calendar)
    totals = {**fleet_totals, **running_totals, "infrastructure_usd": infrastructure_usd}
    return {
        "fct_fleet": fct_fleet,
        "fct_assignment": fct_assignment,
        "fct_infrastructure": fct_infrastructure,
        "fct_year": _tabulate_years(terms, totals, calendar),
        "fct_shadow_price": _tabulate_prices(terms, prices, calendar),
    }


def _read_columns(frame: pl.DataFrame, *names: str) -> list[Ints]:
    return [frame[name].to_numpy() for name in names]


def _take_whole(frame: pl.DataFrame, keys: tuple[str, ...], quantity: str) -> pl.DataFrame:
    """A warehouse column would round a fraction without a word."""
    if (frame[quantity].cast(pl.Float64) % 1 != 0).any():
        raise ValueError(f"The plan has a fraction in {quantity}.")
    return frame.select(pl.col(*keys, quantity).cast(pl.Int64)).sort(keys)


def _follow_cohorts(terms: Terms, plan: Plan, calendar: _Calendar) -> pl.DataFrame:
    """Each cohort held this year or the last, with what was bought and sold between."""
    initial = terms.problem.initial
    held = _take_whole(plan.fleet, _COHORT, "held")
    steps = pl.DataFrame(
        {
            "node": calendar.find_node(calendar.node, calendar.year - 1),
            "year": calendar.year - 1,
            "next_node": calendar.node,
        }
    )
    owned = pl.DataFrame(
        {"version": initial.version, "purchase_year": -initial.age_years, "held": initial.buses}
    ).select(pl.lit(0, pl.Int64).alias("node"), pl.lit(-1, pl.Int64).alias("year"), pl.all())
    carried = (
        pl.concat([owned, held])
        .join(steps, on=["node", "year"])
        .select(
            "version", "purchase_year", node="next_node", year=pl.col("year") + 1, before="held"
        )
    )
    purchased = pl.col("held") * (pl.col("year") == pl.col("purchase_year"))
    fleet = (
        held.join(carried, on=_COHORT, how="full", coalesce=True)
        .fill_null(0)
        .with_columns(purchased=purchased, salvaged=pl.col("before") + purchased - pl.col("held"))
        .sort(_COHORT)
    )
    node, bought = _read_columns(fleet, "node", "purchase_year")
    return fleet.with_columns(purchase_node=calendar.find_node(node, bought))


def _price_fleet(
    terms: Terms, fleet: pl.DataFrame, calendar: _Calendar
) -> tuple[pl.DataFrame, dict[str, Floats]]:
    versions, start_year = terms.problem.versions, terms.study.horizon.start_year
    node, year, version, bought = _read_columns(fleet, *_COHORT)
    buyer, purchased, salvaged = _read_columns(fleet, "purchase_node", "purchased", "salvaged")
    at = buyer, bought % calendar.years_per_stage, version
    resale_usd = versions.resale_usd[at] * (bought >= 0)
    money = {
        "investment_usd": purchased * versions.investment_usd[at],
        "salvage_usd": salvaged * resale_usd * versions.retention ** (year - bought),
    }
    grant_usd = purchased * (terms.prices.bus_usd[buyer, version] - resale_usd)
    rows = calendar.locate(node, year)
    table = fleet.select(
        "purchased",
        "held",
        "salvaged",
        node_id="node",
        year=pl.col("year") + start_year,
        version_id=name_rows(terms.catalogue.ids, version),
        purchase_year=pl.col("purchase_year") + start_year,
        purchase_node_id="purchase_node",
        **money,
    )
    totals = {**money, "grant_usd": grant_usd}
    return table, {name: calendar.add_up(rows, values) for name, values in totals.items()}


def _price_assignments(
    terms: Terms, plan: Plan, calendar: _Calendar
) -> tuple[pl.DataFrame, dict[str, Floats]]:
    study, work, catalogue = terms.study, terms.work, terms.catalogue
    assigned = plan.assignments
    if study.solver.simplified_seasons:
        seasons = pl.DataFrame({"season": range(len(work.demand.seasons))})
        assigned = assigned.drop("season").join(seasons, how="cross")
    assigned = _take_whole(assigned, _ASSIGNMENT, "buses")
    node, year, season, group, version, buyer, buses = _read_columns(assigned, *assigned.columns)
    at = np.ravel_multi_index((work.state[buyer, version], season, group, version), work.fuel.shape)
    bus_days = buses * work.usage.take(at) * work.demand.days[season]
    distance_km = bus_days * work.distance_km.take(at)
    table = pl.DataFrame(
        {
            "node_id": node,
            "year": year + study.horizon.start_year,
            "season": name_rows(work.demand.seasons, season),
            "cluster": work.demand.cluster[group],
            "version_id": name_rows(catalogue.ids, version),
            "purchase_node_id": buyer,
            "buses": buses,
            "dsr": work.demand_satisfaction.take(at),
            "distance_km": distance_km,
        }
    )
    if study.solver.simplified_seasons:
        table = table.filter(work.demand.buses[year, season, group] > 0)

    rows = calendar.locate(node, year)
    by_technology = rows * 3 + catalogue.technology[version]
    fuel = np.bincount(by_technology, bus_days * work.fuel.take(at), len(calendar.node) * 3)
    maintenance_usd = distance_km * catalogue.maintenance_usd_per_km[version]
    return table, {
        "driver_usd": calendar.add_up(rows, bus_days) * study.driver.cost_usd_per_day,
        "maintenance_usd": calendar.add_up(rows, maintenance_usd),
        **_price_fuel(terms, fuel.reshape(-1, 3).astype(float), calendar.year),
    }


def _price_fuel(terms: Terms, fuel: Floats, year: Ints) -> dict[str, Floats]:
    """From the fuel of each node and year, by technology. NaN stands for not known."""
    study, prices = terms.study, terms.year_prices
    emissions_t = fuel * [study.diesel.co2_kg_per_l / 1000, 0, 0]
    factors = list_upstream_factors(study)[[BATTERY, HYDROGEN]]
    made = fuel[:, [BATTERY, HYDROGEN]]
    upstream_t = np.where(made > 0, made * factors / 1000, 0.0).sum(axis=1)
    return {
        "fuel_usd": (fuel * prices.fuel_usd_per_unit[year]).sum(axis=1),
        "carbon_usd": (emissions_t * prices.carbon_usd_per_t[year]).sum(axis=1),
        "emissions_t": emissions_t.sum(axis=1),
        "upstream_emissions_t": np.where(np.isnan(factors).all(), np.nan, upstream_t),
    }


def _follow_capacity(
    terms: Terms, plan: Plan, fleet: pl.DataFrame, calendar: _Calendar
) -> tuple[pl.DataFrame, Floats]:
    node, year, version, buyer, held = _read_columns(fleet, *_COHORT[:3], "purchase_node", "held")
    tables, total_usd = [], np.zeros(len(calendar.node))
    for index, kind in enumerate(terms.problem.infrastructure):
        needed = calendar.add_up(calendar.locate(node, year), held * kind.need[buyer, version])
        if kind.price_usd:
            bought = _take_whole(plan.infrastructure, ("node", "year", "kind"), "added")
            *at, units = _read_columns(bought.filter(kind=index), "node", "year", "added")
            added = calendar.add_up(calendar.locate(*at), units.astype(float))
        else:
            added = _add_just_in_time(kind, needed, calendar)
        capacity = np.full(len(added), float(kind.existing))
        for paid in range(terms.problem.tree.years):
            ready = np.flatnonzero(calendar.year >= paid + kind.lead_years)
            capacity[ready] += added[calendar.locate(calendar.node[ready], np.array(paid))]
        total_usd += added * kind.price_usd
        tables.append(
            _label_years(terms, calendar).with_columns(
                kind=pl.lit(kind.name),
                added=added,
                capacity=capacity,
                needed=needed,
                ceiling=_null_if_infinite(kind.ceiling[calendar.year]),
                investment_usd=added * kind.price_usd,
            )
        )
    return pl.concat(tables or [_label_years(terms, calendar).clear()]), total_usd


def _add_just_in_time(kind: Infrastructure, needed: Floats, calendar: _Calendar) -> Floats:
    """The least and latest additions. A solver has no reason to be sparing with free capacity."""
    node, year = calendar.node, calendar.year
    total = np.zeros(len(node))
    late = year >= kind.lead_years
    ordering = calendar.locate(node[late], year[late] - kind.lead_years)
    np.maximum.at(total, ordering, np.ceil((needed[late] - kind.existing).round(6)))
    before = calendar.locate(node, np.maximum(year - 1, 0))
    for _ in range(year.max()):
        total = np.maximum(total, total[before])
    added: Floats = total - total[before] * (year > 0)
    return added


def _tabulate_years(terms: Terms, totals: dict[str, Floats], calendar: _Calendar) -> pl.DataFrame:
    problem, year = terms.problem, calendar.year
    return (
        _label_years(terms, calendar)
        .with_columns(**totals)
        .with_columns(
            pl.col("upstream_emissions_t").fill_nan(None),
            investment_usd=pl.col("investment_usd") + pl.col("infrastructure_usd"),
            operating_usd=pl.sum_horizontal(
                "driver_usd", "maintenance_usd", "fuel_usd", "carbon_usd"
            ),
            discount_factor=problem.discount[year],
            budget_usd=_null_if_infinite(problem.budget_usd[year]),
            emission_cap_t=_null_if_infinite(problem.emission_cap_t[year]),
            delivery_cap=_null_if_infinite(problem.delivery_cap[year]),
            all_diesel_emissions_t=terms.all_diesel_emissions_t[year],
        )
    )


def _tabulate_prices(terms: Terms, prices: Prices, calendar: _Calendar) -> pl.DataFrame:
    """Given the node and in the year's money. At a limit of zero, any high price would do."""
    problem, year = terms.problem, calendar.year
    weight = problem.tree.probability[calendar.node] * problem.discount[year]

    def convert(expected: Floats, limit: Floats) -> pl.Series:
        return _null_if_infinite(np.where(limit[year] > 0, expected.ravel() / weight, np.inf))

    return _label_years(terms, calendar).with_columns(
        budget_saving_per_usd=convert(prices.budget, problem.budget_usd),
        co2_usd_per_t=convert(prices.emissions, problem.emission_cap_t),
    )


def _label_years(terms: Terms, calendar: _Calendar) -> pl.DataFrame:
    year = calendar.year + terms.study.horizon.start_year
    return pl.DataFrame({"node_id": calendar.node, "year": year})


def _null_if_infinite(values: Floats) -> pl.Series:
    return pl.Series(np.where(np.isinf(values), np.nan, values), nan_to_null=True)
