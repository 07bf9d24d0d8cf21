"""What buses and fuels cost in each node and year: the paper's cost equations."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from transit_dw.plan.inputs import Catalogue, spread_over_years
from transit_dw.plan.problem import BATTERY, HYDROGEN, TECHNOLOGIES, Floats
from transit_dw.plan.work import Work
from transit_dw.study import Study


@dataclass(frozen=True)
class BusPrices:
    """Each is [N, V], by the node that buys the bus. See fct_version_price."""

    efficiency_multiplier: Floats
    bus_usd: Floats
    charger_usd: Floats
    replacement_usd: Floats
    grid_kw: Floats
    hydrogen_kg_per_day: Floats


@dataclass(frozen=True)
class YearPrices:
    """Each is [T, 3], by technology. See fct_unit_price."""

    fuel_usd_per_unit: Floats
    carbon_usd_per_t: Floats
    grant_share: Floats


def price_buses(
    study: Study,
    catalogue: Catalogue,
    nodes: pl.DataFrame,
    work: Work,
    charger_ratios: pl.DataFrame,
) -> BusPrices:
    battery, charging = study.battery, study.charging
    is_battery = catalogue.technology == BATTERY
    is_hydrogen = catalogue.technology == HYDROGEN
    buses = [study.buses[length_m] for length_m in catalogue.length_m]
    diesel_usd = np.array([bus.diesel_price_usd for bus in buses])
    premium_usd = np.array([bus.hydrogen_price_usd for bus in buses]) - diesel_usd

    def by_node(by_state: Floats) -> Floats:
        return np.take_along_axis(by_state, work.state, axis=0)

    multiplier = by_node(work.multiplier)
    drive_usd = (
        (battery.powertrain_usd + battery.price_usd_per_kwh * catalogue.battery_kwh * multiplier)
        * nodes["battery_cost_multiplier"].to_numpy()[:, None]
        * is_battery
    )
    fuel_cell_usd = premium_usd * nodes["hydrogen_cost_multiplier"].to_numpy()[:, None]
    chargers = by_node(_count_chargers(catalogue, work, charger_ratios))
    fast = catalogue.is_fast
    charger_usd = np.where(fast, charging.fast_charger_usd, charging.overnight_charger_usd)
    charger_kw = np.where(fast, charging.fast_power_kw, charging.overnight_power_kw)
    mid_life_discount = (1 + study.finance.real_discount_rate) ** (-battery.life_years / 2)
    return BusPrices(
        efficiency_multiplier=multiplier,
        bus_usd=diesel_usd + drive_usd + fuel_cell_usd * is_hydrogen,
        charger_usd=chargers * charger_usd,
        replacement_usd=drive_usd * mid_life_discount,
        # Charging power grows with capacity, so that a recharge takes as long as today.
        grid_kw=chargers * charger_kw * multiplier,
        # The most, not the mean: the plan gives hydrogen buses the longest days.
        hydrogen_kg_per_day=by_node(work.fuel.max(axis=(1, 2))) * is_hydrogen,
    )


def price_years(study: Study) -> YearPrices:
    years = study.horizon.years
    fuels = (
        (study.diesel, study.diesel.price_usd_per_l),
        (study.electricity, study.electricity.price_usd_per_kwh),
        (study.hydrogen, study.hydrogen.price_usd_per_kg),
    )
    carbon = spread_over_years(study.emissions.carbon_usd_per_t_by_year, years, 0.0)
    grant_share = np.zeros((len(years), len(TECHNOLOGIES)))
    for grant in study.finance.grants:
        offered = [grant.first_year <= year <= grant.last_year for year in years]
        grant_share[offered, TECHNOLOGIES.index(grant.technology)] = grant.share
    return YearPrices(
        fuel_usd_per_unit=np.column_stack(
            [price * spread_over_years(f.price_factor_by_year, years, 1.0) for f, price in fuels]
        ),
        carbon_usd_per_t=np.column_stack([carbon] * len(TECHNOLOGIES)),
        grant_share=grant_share,
    )


def list_upstream_factors(study: Study) -> Floats:
    """The kg of CO2 from making a unit of fuel paid for, by technology; NaN if not given."""
    given = (study.electricity.upstream_co2_kg_per_kwh, study.hydrogen.upstream_co2_kg_per_kg)
    factors = np.array([None, *given], dtype=float)
    if not study.electricity.pay_for_charging_losses:
        factors[BATTERY] /= study.charging.efficiency  # The losses are generated all the same.
    return factors


def _count_chargers(catalogue: Catalogue, work: Work, charger_ratios: pl.DataFrame) -> Floats:
    """Chargers for each bus, [S, V]. A fast version that can serve no route has none."""
    simulated = {
        (version_id, round(multiplier, 6)): ratio or 0.0
        for version_id, multiplier, ratio in charger_ratios.select(
            "version_id", "capacity_multiplier", "chargers_per_bus"
        ).iter_rows()
    }
    chargers: Floats = np.zeros_like(work.multiplier) + (catalogue.technology == BATTERY)
    for s, v in np.argwhere(~np.isnan(work.multiplier) & catalogue.is_fast):
        key = (catalogue.ids[v], round(float(work.multiplier[s, v]), 6))
        chargers[s, v] = simulated.get(key, 0.0)
    return chargers
