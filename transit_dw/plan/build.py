"""From a study, its simulation and its scenario tree to the program's data."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from transit_dw.errors import InputError
from transit_dw.plan import limits
from transit_dw.plan.initial import build_initial_fleet
from transit_dw.plan.inputs import Assumption, Catalogue, PlanInputs, spread_over_years
from transit_dw.plan.notes import list_notes
from transit_dw.plan.pricing import BusPrices, YearPrices, price_buses, price_years
from transit_dw.plan.problem import DIESEL, Floats, Problem, Tree, Versions
from transit_dw.plan.work import (
    Work,
    find_demand,
    measure_all_diesel_emissions,
    measure_work,
    price_work,
)
from transit_dw.study import Study


@dataclass(frozen=True)
class Terms:
    """A problem, with the names and unit prices that it was built from."""

    problem: Problem
    study: Study
    nodes: pl.DataFrame
    catalogue: Catalogue
    work: Work
    prices: BusPrices
    year_prices: YearPrices
    all_diesel_emissions_t: Floats  # [T]
    assumptions: tuple[Assumption, ...]


def build_problem(study: Study, inputs: PlanInputs, nodes: pl.DataFrame) -> Problem:
    return build_terms(study, inputs, nodes).problem


def build_terms(study: Study, inputs: PlanInputs, nodes: pl.DataFrame) -> Terms:
    years = study.horizon.years
    tree = _build_tree(nodes, study.horizon.years_per_stage)
    demand = find_demand(study, inputs)
    catalogue = Catalogue(study, demand.length_m)
    work = measure_work(study, inputs.simulation, demand, catalogue, nodes)
    prices = price_buses(study, catalogue, nodes, work, inputs.charger_ratios)
    year_prices = price_years(study)
    service = price_work(study, work, catalogue, _price_fuel(study, catalogue, year_prices))
    initial, fleet_notes = build_initial_fleet(study, inputs.vehicles, catalogue, service)
    budget_usd, budget_notes = limits.set_budget(study, service, initial)
    infrastructure, infrastructure_notes = limits.list_infrastructure(study, prices, initial)
    all_diesel_t = measure_all_diesel_emissions(study, work, catalogue)
    problem = Problem(
        tree=tree,
        versions=_build_versions(study, tree, catalogue, prices, year_prices),
        service=service,
        initial=initial,
        discount=(1 + study.finance.real_discount_rate) ** -np.arange(len(years), dtype=float),
        budget_usd=budget_usd,
        emission_cap_t=limits.set_emission_cap(study, all_diesel_t[0]),
        max_average_age_years=study.fleet.max_average_age_years,
        delivery_cap=limits.set_delivery_cap(study),
        fleet_share=spread_over_years(study.mandate.fleet_share, years, 0.0),
        purchase_shares=limits.list_purchase_shares(study),
        infrastructure=infrastructure,
        keep_clean_initial=study.fleet.keep_clean_buses,
    )
    notes = (*fleet_notes, *budget_notes, *infrastructure_notes, *list_notes(study, problem))
    return Terms(problem, study, nodes, catalogue, work, prices, year_prices, all_diesel_t, notes)


def _build_tree(nodes: pl.DataFrame, years_per_stage: int) -> Tree:
    history = nodes.select(
        diesel=pl.lit(0),
        battery=pl.col("battery_label").rank("dense"),
        hydrogen=pl.col("hydrogen_label").rank("dense"),
    )
    return Tree(
        parent=nodes["parent_id"].fill_null(-1).to_numpy().astype(np.int64),
        stage=nodes["stage"].to_numpy().astype(np.int64) - 1,
        probability=nodes["probability"].to_numpy().copy(),
        history=history.to_numpy(order="c").astype(np.int64),
        years_per_stage=years_per_stage,
    )


def _price_fuel(study: Study, catalogue: Catalogue, prices: YearPrices) -> Floats:
    usd_per_unit = prices.fuel_usd_per_unit.copy()
    usd_per_unit[:, DIESEL] += prices.carbon_usd_per_t[:, DIESEL] * study.diesel.co2_kg_per_l / 1000
    return np.ascontiguousarray(usd_per_unit[:, catalogue.technology])


def _build_versions(
    study: Study, tree: Tree, catalogue: Catalogue, prices: BusPrices, year_prices: YearPrices
) -> Versions:
    retention = 1 - study.finance.depreciation_rate
    if retention > 1 + study.finance.real_discount_rate:
        raise InputError(
            "With these rates a bus gains value by standing idle, so the best plan is to buy "
            "without end. Raise finance.depreciation_rate or finance.nominal_discount_rate, or "
            "lower finance.inflation_rate."
        )
    own_share = 1 - year_prices.grant_share[:, catalogue.technology]
    by_stage = own_share.reshape(-1, tree.years_per_stage, len(catalogue.ids))
    # Salvage is on the agency's own share, or a large grant would make buying to resell pay.
    resale_usd = np.ascontiguousarray(prices.bus_usd[:, None, :] * by_stage[tree.stage])
    ordered = limits.place_orders(study, catalogue)
    return Versions(
        technology=catalogue.technology,
        length_m=catalogue.length_m,
        life_years=catalogue.life_years,
        min_service_years=(catalogue.life_years + 1) // 2,
        investment_usd=resale_usd + (prices.charger_usd + prices.replacement_usd)[:, None, :],
        resale_usd=resale_usd,
        retention=retention,
        purchase_min=ordered,
        purchase_max=np.full_like(ordered, np.inf),
    )
