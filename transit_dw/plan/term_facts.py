"""The terms of a run as tables, so that its plan can be read and audited with nothing else."""

from dataclasses import asdict

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from transit_dw.plan.build import Terms
from transit_dw.plan.limits import INFRASTRUCTURE_UNITS
from transit_dw.plan.pricing import list_upstream_factors
from transit_dw.plan.problem import DIESEL, TECHNOLOGIES, Ints, Tree

_FUEL_UNITS = ("l", "kWh", "kg")


def tabulate_terms(terms: Terms) -> dict[str, pl.DataFrame]:
    return {
        "dim_node": _tabulate_nodes(terms),
        "dim_scenario_node": _tabulate_scenarios(terms.problem.tree),
        "dim_run_version": _tabulate_versions(terms),
        "dim_infrastructure": _tabulate_infrastructure(terms),
        "fct_version_price": _tabulate_bus_prices(terms),
        "fct_unit_price": _tabulate_year_prices(terms),
        "fct_bus_service": _tabulate_service(terms),
        "fct_demand": _tabulate_demand(terms),
        "fct_initial_fleet": _tabulate_initial_fleet(terms),
        "fct_order": _tabulate_orders(terms),
        "fct_mandate": _tabulate_mandates(terms),
    }


def name_rows(names: list[str], indices: ArrayLike) -> pl.Series:
    """Indices as names, at a byte a row."""
    return pl.Series(names, dtype=pl.Enum(names)).gather(np.asarray(indices))


def trace_paths(tree: Tree) -> Ints:
    """Each node's ancestor in each stage, [N, stages]; the node itself from its own stage on."""
    paths = np.tile(np.arange(len(tree.parent))[:, None], int(tree.stage.max()) + 1)
    for stage in range(1, paths.shape[1]):
        nodes = np.flatnonzero(tree.stage == stage)
        paths[nodes, :stage] = paths[tree.parent[nodes], :stage]
    return paths


def _tabulate_nodes(terms: Terms) -> pl.DataFrame:
    horizon = terms.study.horizon
    first_year = horizon.start_year + (pl.col("stage") - 1) * horizon.years_per_stage
    return terms.nodes.with_columns(
        first_year=first_year, last_year=first_year + horizon.years_per_stage - 1
    )


def _tabulate_scenarios(tree: Tree) -> pl.DataFrame:
    paths = trace_paths(tree)[tree.stage == tree.stage.max()]
    row, stage = np.indices(paths.shape).reshape(2, -1)
    return pl.DataFrame(
        {"scenario_id": paths[row, -1], "stage": stage + 1, "node_id": paths.ravel()}
    )


def _tabulate_versions(terms: Terms) -> pl.DataFrame:
    study, technology = terms.study, terms.catalogue.technology
    upstream = list_upstream_factors(study)[technology]
    return terms.catalogue.frame.with_columns(
        price_usd=terms.prices.bus_usd[0],
        life_years=terms.problem.versions.life_years,
        min_service_years=terms.problem.versions.min_service_years,
        maintenance_usd_per_km=terms.catalogue.maintenance_usd_per_km,
        driver_usd_per_day=study.driver.cost_usd_per_day,
        fuel_unit=pl.Series([_FUEL_UNITS[t] for t in technology]),
        co2_kg_per_fuel_unit=(technology == DIESEL) * study.diesel.co2_kg_per_l,
        upstream_co2_kg_per_fuel_unit=pl.Series(upstream, nan_to_null=True),
    )


def _tabulate_infrastructure(terms: Terms) -> pl.DataFrame:
    rows = [
        (kind.name, INFRASTRUCTURE_UNITS[kind.name], kind.price_usd, kind.existing, kind.lead_years)
        for kind in terms.problem.infrastructure
    ]
    schema = {"kind": str, "unit": str, "price_usd": float, "existing": float, "lead_years": int}
    return pl.DataFrame(rows, schema=schema, orient="row")


def _tabulate_bus_prices(terms: Terms) -> pl.DataFrame:
    node, version = np.indices(terms.prices.bus_usd.shape).reshape(2, -1)
    prices = {name: values.ravel() for name, values in asdict(terms.prices).items()}
    return pl.DataFrame(
        {"node_id": node, "version_id": name_rows(terms.catalogue.ids, version), **prices}
    )


def _tabulate_year_prices(terms: Terms) -> pl.DataFrame:
    year, technology = np.indices(terms.year_prices.grant_share.shape).reshape(2, -1)
    return pl.DataFrame(
        {
            "year": year + terms.study.horizon.start_year,
            "technology": name_rows(list(TECHNOLOGIES), technology),
            **{name: values.ravel() for name, values in asdict(terms.year_prices).items()},
        }
    )


def _tabulate_service(terms: Terms) -> pl.DataFrame:
    work = terms.work
    at = state, season, group, version = np.nonzero(work.usage)
    return pl.DataFrame(
        {
            "version_id": name_rows(terms.catalogue.ids, version),
            "efficiency_multiplier": work.multiplier[state, version],
            "season": name_rows(work.demand.seasons, season),
            "cluster": work.demand.cluster[group],
            "dsr": work.demand_satisfaction[at],
            "usage": work.usage[at],
            "days": work.demand.days[season],
            "distance_km": work.distance_km[at],
            "fuel_units": work.fuel[at],
        }
    )


def _tabulate_demand(terms: Terms) -> pl.DataFrame:
    demand = terms.work.demand
    at = year, season, group = np.nonzero(demand.buses)
    return pl.DataFrame(
        {
            "year": year + terms.study.horizon.start_year,
            "season": name_rows(demand.seasons, season),
            "cluster": demand.cluster[group],
            "length_m": demand.length_m[group],
            "buses": demand.buses[at],
        }
    )


def _tabulate_initial_fleet(terms: Terms) -> pl.DataFrame:
    initial, start_year = terms.problem.initial, terms.study.horizon.start_year
    return pl.DataFrame(
        {
            "version_id": name_rows(terms.catalogue.ids, initial.version),
            "purchase_year": start_year - initial.age_years,
            "buses": initial.buses,
            "last_year": start_year + initial.remaining_years - 1,
        }
    )


def _tabulate_orders(terms: Terms) -> pl.DataFrame:
    ordered = terms.problem.versions.purchase_min
    at = year, version = np.nonzero(ordered)
    return pl.DataFrame(
        {
            "year": year + terms.study.horizon.start_year,
            "version_id": name_rows(terms.catalogue.ids, version),
            "buses": ordered[at],
        }
    )


def _tabulate_mandates(terms: Terms) -> pl.DataFrame:
    years, problem = terms.study.horizon.years, terms.problem
    rows = [
        ("purchase", years[rule.first_year], years[rule.last_year], rule.share)
        for rule in problem.purchase_shares
    ]
    rows += [
        ("fleet", year, year, share)
        for year, share in zip(years, problem.fleet_share.tolist(), strict=True)
        if share
    ]
    schema = {"kind": str, "first_year": int, "last_year": int, "share": float}
    return pl.DataFrame(rows, schema=schema, orient="row")
