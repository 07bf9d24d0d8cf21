"""The study's limits as the program needs them: budget, cap, mandates, orders, infrastructure."""

import math
from dataclasses import replace

import numpy as np

from transit_dw.errors import InputError
from transit_dw.plan.initial import count_missing_buses
from transit_dw.plan.inputs import Assumption, Catalogue, spread_over_years
from transit_dw.plan.pricing import BusPrices
from transit_dw.plan.problem import Floats, Infrastructure, InitialFleet, PurchaseShare, Service
from transit_dw.study import Study

INFRASTRUCTURE_UNITS = {"grid": "kW", "hydrogen": "kg a day"}

# Title 13, California Code of Regulations, section 2023.1(a)(1).
_CALIFORNIA = {
    "california-large": {2023: 0.25, 2026: 0.5, 2029: 1.0},
    "california-small": {2026: 0.25, 2029: 1.0},
}
# Directive (EU) 2019/1161: half of a country's clean-bus target must be met with zero emissions.
EU_PERIODS = ((2021, 2025), (2026, 2030))
_EU_ZERO_EMISSION_PART = 0.5
_STANDARD_LENGTH_M = 12


def set_budget(
    study: Study, service: Service, initial: InitialFleet
) -> tuple[Floats, list[Assumption]]:
    budget, years = study.budget, study.horizon.years
    if budget.unlimited:
        return np.full(len(years), np.inf), []
    if table := budget.usd_by_year:
        first = min(table)
        early = [Assumption("budget", f"the years before {first} have that year's budget")]
        amounts = spread_over_years(table, years, table[first]) * budget.scale
        return amounts, early if first > years[0] else []
    renewal, bridging = _scale_budget(study, service, initial) * budget.scale
    detail = (
        f"{renewal[0]:,.0f} {study.finance.currency} a year, scaled to the fleet so as to renew it "
        f"in {budget.renewal_years / budget.scale if budget.scale else math.inf:.3g} years"
    )
    if bridging.any():
        extra = ", ".join(str(years[t]) for t in np.flatnonzero(bridging))
        detail += f", and more in {extra}, when today's buses retire faster than that"
    return renewal + bridging, [Assumption("budget", f"{detail}; budget.usd_by_year sets your own")]


def _scale_budget(study: Study, service: Service, initial: InitialFleet) -> Floats:
    """Two amounts a year: for whole zero-emission buses, and for diesel ones to fill any gap."""
    budget = study.budget
    amounts = np.zeros((2, len(service.demand)))
    for length_m in np.unique(service.length_m).tolist():
        peak = service.demand[:, :, service.length_m == length_m].sum(axis=2).max(axis=1)
        renewed = np.ceil(peak / budget.renewal_years)
        missing = [count_missing_buses(initial, service, length_m, t) for t in range(len(peak))]
        stopgaps = np.maximum.accumulate(np.maximum(missing - renewed.cumsum(), 0))
        amounts[0] += renewed * budget.renewal_usd_per_bus * length_m / _STANDARD_LENGTH_M
        amounts[1] += np.diff(stopgaps, prepend=0) * study.buses[length_m].diesel_price_usd
    return amounts


def set_emission_cap(study: Study, today_t: float) -> Floats:
    start, zero = study.emissions.cap_start_year, study.emissions.zero_year
    years = np.array(study.horizon.years)
    falling = today_t * (zero - years) / max(zero - start, 1)
    return np.select([years >= zero, years >= start], [0.0, falling], np.inf)


def list_purchase_shares(study: Study) -> tuple[PurchaseShare, ...]:
    mandate, years = study.mandate, study.horizon.years
    yearly = np.maximum(
        spread_over_years(mandate.purchase_share, years, 0.0),
        spread_over_years(_CALIFORNIA.get(mandate.preset, {}), years, 0.0),
    )
    rules = [(year, year, float(share)) for year, share in zip(years, yearly, strict=True)]
    rules += [(period.first_year, period.last_year, period.share) for period in mandate.periods]
    if mandate.eu_clean_shares:
        for period, share in zip(EU_PERIODS, mandate.eu_clean_shares, strict=True):
            rules.append((*period, share * _EU_ZERO_EMISSION_PART))
    strictest: dict[tuple[int, int], float] = {}
    for first, last, share in rules:
        inside = max(first, years[0]) - years[0], min(last, years[-1]) - years[0]
        if share > 0 and inside[0] <= inside[1]:
            strictest[inside] = max(share, strictest.get(inside, 0.0))
    return tuple(PurchaseShare(*inside, share) for inside, share in sorted(strictest.items()))


def place_orders(study: Study, catalogue: Catalogue) -> Floats:
    """The least bought, [T, V]."""
    years = study.horizon.years
    ordered = np.zeros((len(years), len(catalogue.ids)))
    for order in study.fleet.orders:
        if order.year not in years:
            raise InputError(
                f"fleet.orders has an order for {order.year}, outside the years planned "
                f"({years[0]} to {years[-1]}). List buses already delivered in fleet.owned."
            )
        version = catalogue.find(order.version_id, "fleet.orders")
        ordered[order.year - years[0], version] += order.buses
    caps = set_delivery_cap(study)
    for t in np.flatnonzero(ordered.sum(axis=1) > caps):
        raise InputError(
            f"fleet.orders has {ordered[t].sum():.0f} buses for {years[t]}, but "
            f"fleet.max_deliveries_by_year allows {caps[t]:.0f}. Change one of them."
        )
    return ordered


def set_delivery_cap(study: Study) -> Floats:
    return spread_over_years(study.fleet.max_deliveries_by_year, study.horizon.years, np.inf)


def list_infrastructure(
    study: Study, prices: BusPrices, initial: InitialFleet
) -> tuple[tuple[Infrastructure, ...], list[Assumption]]:
    """The kinds that the study prices, delays or limits."""
    given, years = study.infrastructure, study.horizon.years
    grid = Infrastructure(
        name="grid",
        price_usd=given.grid_usd_per_kw,
        need=prices.grid_kw,
        existing=given.grid_existing_kw,
        lead_years=given.grid_lead_years,
        ceiling=spread_over_years(given.grid_max_kw_by_year, years, np.inf),
    )
    hydrogen = Infrastructure(
        name="hydrogen",
        price_usd=given.hydrogen_usd_per_kg_per_day,
        need=prices.hydrogen_kg_per_day,
        existing=given.hydrogen_existing_kg_per_day,
        lead_years=given.hydrogen_lead_years,
        ceiling=np.full(len(years), np.inf),
    )
    kinds, assumptions = [], []
    for kind in (grid, hydrogen):
        if kind.price_usd or kind.lead_years or np.isfinite(kind.ceiling).any():
            in_use = math.ceil(kind.need[0, initial.version] @ initial.buses)
            if in_use > kind.existing:
                unit = INFRASTRUCTURE_UNITS[kind.name]
                detail = f"{in_use:,} {unit} is in place, as today's buses need"
                assumptions.append(Assumption(f"{kind.name} infrastructure", detail))
            kinds.append(replace(kind, existing=max(kind.existing, in_use)))
    return tuple(kinds), assumptions
