"""From the simulation to the demand, and to what one assigned bus does in a season."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from transit_dw.errors import InputError, TransitError
from transit_dw.plan.inputs import Catalogue, PlanInputs
from transit_dw.plan.problem import BATTERY, DIESEL, HYDROGEN, Floats, Ints, Service
from transit_dw.study import Study


@dataclass(frozen=True)
class Demand:
    seasons: list[str]  # [Q]: those with days of service
    days: Ints  # [Q]
    cluster: Ints  # [G]
    length_m: Ints  # [G]
    buses: Floats  # [T, Q, G], whole diesel buses


@dataclass(frozen=True)
class Work:
    """A state is a battery capacity or a fuel-cell efficiency, according to the version."""

    demand: Demand
    state: Ints  # [N, V]
    multiplier: Floats  # [S, V]; NaN past a version's last state
    demand_satisfaction: Floats  # [S, Q, G, V]
    usage: Floats  # [S, Q, G, V]: the share of the season's days that an assigned bus runs
    distance_km: Floats  # [S, Q, G, V], a day
    fuel: Floats  # [S, Q, G, V], a day


def find_demand(study: Study, inputs: PlanInputs) -> Demand:
    counted = dict(inputs.seasons["season", "days"].iter_rows())
    days = {name: counted[name] for name, _ in study.seasons if counted[name]}
    rows = inputs.simulation.filter(pl.col("season").is_in(list(days)), pl.col("diesel_buses") > 0)
    if rows.is_empty():
        raise InputError(
            "No trip runs in a season that has days of service, so there is nothing to plan. "
            "Check the study's [seasons]."
        )
    groups = rows.select("length_m", "cluster").unique().sort("length_m", "cluster")
    demand = Demand(
        seasons=list(days),
        days=np.array(list(days.values())),
        cluster=groups["cluster"].to_numpy().astype(np.int64),
        length_m=groups["length_m"].to_numpy().astype(np.int64),
        buses=np.zeros((1, len(days), groups.height)),
    )
    rows = _index_rows(rows, demand)
    demand.buses[0, rows["q"], rows["g"]] = rows["diesel_buses"]
    growth = (1 + study.fleet.service_growth_rate) ** np.arange(len(study.horizon.years))
    grown = np.floor(demand.buses * growth[:, None, None] + 0.5)
    return replace(demand, buses=np.maximum(grown, demand.buses > 0))


def measure_work(
    study: Study,
    simulation: pl.DataFrame,
    demand: Demand,
    catalogue: Catalogue,
    nodes: pl.DataFrame,
) -> Work:
    state, multiplier = _number_states(catalogue, nodes)
    shape = (len(multiplier), *demand.buses.shape[1:], len(catalogue.ids))
    satisfaction, distance_km, energy_kwh = np.zeros((3, *shape))
    rows = _index_rows(simulation, demand).filter(pl.col("diesel_buses") > 0)
    simulated = rows.with_columns(pl.col("capacity_multiplier").round(6)).partition_by(
        "version_id", "capacity_multiplier", as_dict=True
    )
    for s, v in np.argwhere(~np.isnan(multiplier)):
        capacity = float(multiplier[s, v]) if catalogue.technology[v] == BATTERY else 1.0
        found = simulated.get((catalogue.ids[v], round(capacity, 6)))
        if found is None:
            raise TransitError(f"{catalogue.ids[v]} was not simulated at capacity x {capacity}.")
        found = found.filter(pl.col("dsr") > 0)
        at = (s, found["q"].to_numpy(), found["g"].to_numpy(), v)
        # Dividing by the buses that the program must assign keeps the cluster's totals.
        assigned = found["diesel_buses"] / found["dsr"]
        satisfaction[at] = found["dsr"]
        distance_km[at] = found["distance_km"] / assigned
        energy_kwh[at] = found["energy_kwh"].fill_null(0) / assigned

    energy_factor = np.array([getattr(study.seasons, q).energy_factor for q in demand.seasons])
    efficiency = np.nan_to_num(multiplier, nan=1.0)[:, None, None, :]
    delivered = study.charging.efficiency if study.electricity.pay_for_charging_losses else 1.0
    buses = [study.buses[length_m] for length_m in catalogue.length_m]
    l_per_km = [bus.diesel_l_per_km or study.diesel.consumption_l_per_km for bus in buses]
    kg_per_km = [bus.hydrogen_kg_per_km or study.hydrogen.consumption_kg_per_km for bus in buses]
    hydrogen_kg = distance_km * kg_per_km * energy_factor[:, None, None]
    fuel = np.choose(
        catalogue.technology,
        [
            distance_km * l_per_km,
            energy_kwh / delivered,
            hydrogen_kg / efficiency,
        ],
    )
    usage = (satisfaction > 0).astype(float)
    if study.solver.simplified_seasons:
        usage = _share_out_year(satisfaction, demand.buses)
    return Work(demand, state, multiplier, satisfaction, usage, distance_km, fuel)


def price_work(study: Study, work: Work, catalogue: Catalogue, fuel_price_usd: Floats) -> Service:
    days = work.usage * work.demand.days[:, None, None]
    daily_usd = study.driver.cost_usd_per_day + work.distance_km * catalogue.maintenance_usd_per_km
    fuel = days * work.fuel
    service = Service(
        length_m=work.demand.length_m,
        demand=work.demand.buses,
        state=work.state,
        demand_satisfaction=work.demand_satisfaction,
        running_usd=days * daily_usd,
        fuel=fuel,
        fuel_price_usd=fuel_price_usd,
        emissions_t=fuel[0] * (catalogue.technology == DIESEL) * study.diesel.co2_kg_per_l / 1000,
    )
    return _fold_seasons(service, work.usage) if study.solver.simplified_seasons else service


def measure_all_diesel_emissions(study: Study, work: Work, catalogue: Catalogue) -> Floats:
    """Tonnes in each year if diesel buses ran all of its service."""
    daily_l = work.fuel[0][:, :, catalogue.technology == DIESEL].sum(axis=2)
    litres: Floats = (work.demand.buses * daily_l * work.demand.days[:, None]).sum(axis=(1, 2))
    return litres * study.diesel.co2_kg_per_l / 1000


def _index_rows(simulation: pl.DataFrame, demand: Demand) -> pl.DataFrame:
    groups = pl.DataFrame({"length_m": demand.length_m, "cluster": demand.cluster})
    seasons = pl.DataFrame({"season": demand.seasons})
    return (
        simulation.cast({"length_m": pl.Int64, "cluster": pl.Int64})
        .join(groups.with_row_index("g"), on=["length_m", "cluster"])
        .join(seasons.with_row_index("q"), on="season")
    )


def _number_states(catalogue: Catalogue, nodes: pl.DataFrame) -> tuple[Ints, Floats]:
    by_technology = {
        DIESEL: np.ones(nodes.height),
        BATTERY: nodes["capacity_multiplier"].to_numpy(),
        HYDROGEN: nodes["hydrogen_efficiency_multiplier"].to_numpy(),
    }
    found = {t: np.unique(values, return_inverse=True) for t, values in by_technology.items()}
    state = np.empty((nodes.height, len(catalogue.ids)), dtype=np.int64)
    multiplier = np.full((max(len(each) for each, _ in found.values()), state.shape[1]), np.nan)
    for technology, (values, index) in found.items():
        versions = catalogue.technology == technology
        state[:, versions] = index[:, None]
        multiplier[: len(values), versions] = values[:, None]
    return state, multiplier


def _share_out_year(satisfaction: Floats, demand: Floats) -> Floats:
    """Usage of buses that stay with one group all year: full in the season that needs most."""
    share_of_peak = (demand / demand.max(axis=1, keepdims=True)).max(axis=0)[:, :, None]
    can_serve = ((satisfaction > 0) | (share_of_peak == 0)).all(axis=1, keepdims=True)
    needed = share_of_peak / np.where(satisfaction > 0, satisfaction, np.inf)
    most = needed.max(axis=1, keepdims=True)
    usage: Floats = np.divide(needed, most, out=np.zeros_like(needed), where=can_serve)
    return usage


def _fold_seasons(service: Service, usage: Floats) -> Service:
    """One season for the year. Covering the peak with it covers every season."""
    return replace(
        service,
        demand=service.demand.max(axis=1, keepdims=True),
        demand_satisfaction=(service.demand_satisfaction * usage).max(axis=1, keepdims=True),
        running_usd=service.running_usd.sum(axis=1, keepdims=True),
        fuel=service.fuel.sum(axis=1, keepdims=True),
        emissions_t=service.emissions_t.sum(axis=0, keepdims=True),
    )
