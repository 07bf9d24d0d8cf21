"""The program's data and its answer, as arrays and frames that every solver shares.

Axes: N nodes, Y years of a stage, T years of the horizon, V versions, Q seasons, G groups (the
routes of one cluster that run one bus length), S technology states, I initial cohorts. Years count
from 0, so node n holds the years ``stage[n] * Y`` to ``stage[n] * Y + Y - 1``. Money is
undiscounted unless a name says otherwise. A limit that does not apply is infinite.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

DIESEL, BATTERY, HYDROGEN = 0, 1, 2
TECHNOLOGIES = ("diesel", "battery", "hydrogen")


@dataclass(frozen=True)
class Tree:
    """Nodes in order of stage. There may be several roots, as with perfect information."""

    parent: Ints  # [N], -1 at a root
    stage: Ints  # [N], from 0
    probability: Floats  # [N], adds up to 1 over a stage
    history: Ints  # [N, 3] by technology: equal where two nodes of a stage know the same of it
    years_per_stage: int

    @property
    def years(self) -> int:
        return (int(self.stage.max()) + 1) * self.years_per_stage


@dataclass(frozen=True)
class Versions:
    """The buses on offer. One bought in year s serves while ``year - s < life_years``."""

    technology: Ints  # [V]
    length_m: Ints  # [V]
    life_years: Ints  # [V]
    min_service_years: Ints  # [V], at least 1: it cannot be salvaged at a lower age
    investment_usd: Floats  # [N, Y, V], net of grants: what the budget and the objective pay
    resale_usd: Floats  # [N, Y, V]: salvaged at age a, it returns resale_usd * retention ** a
    retention: float
    purchase_min: Floats  # [T, V], whole numbers: orders already placed
    purchase_max: Floats  # [T, V], whole numbers or infinite


@dataclass(frozen=True)
class Service:
    """The work to be covered, and what one assigned bus does and costs in a season.

    A bus keeps for life the state of the node that bought it. In year t its season costs
    ``running_usd + fuel * fuel_price_usd[t]``.
    """

    length_m: Ints  # [G]
    demand: Floats  # [T, Q, G], in diesel buses
    state: Ints  # [N, V], an index into S
    demand_satisfaction: Floats  # [S, Q, G, V]; 0 where the version cannot serve the group
    running_usd: Floats  # [S, Q, G, V]: driver and maintenance
    fuel: Floats  # [S, Q, G, V]: litres, kWh or kg
    fuel_price_usd: Floats  # [T, V], with any carbon price
    emissions_t: Floats  # [Q, G, V]


@dataclass(frozen=True)
class InitialFleet:
    """Buses owned at the start. They have the root's state, and retire for nothing."""

    version: Ints  # [I]
    buses: Ints  # [I]
    age_years: Ints  # [I], at least 1: the purchase year is -age_years
    remaining_years: Ints  # [I], at least 1: they serve the years below this


@dataclass(frozen=True)
class PurchaseShare:
    """The least zero-emission share of the buses bought from one year to another, inclusive."""

    first_year: int
    last_year: int
    share: float


@dataclass(frozen=True)
class Infrastructure:
    """Capacity that held buses need. It is bought in whole units, from the budget, and lasts."""

    name: str
    price_usd: float  # a unit
    need: Floats  # [N, V]: units for each held bus, by the node that bought it
    existing: float  # units in place at the start
    lead_years: int  # units bought in year s are usable from s + lead_years
    ceiling: Floats  # [T]: the most that the held buses may need


@dataclass(frozen=True)
class Problem:
    tree: Tree
    versions: Versions
    service: Service
    initial: InitialFleet
    discount: Floats  # [T]
    budget_usd: Floats  # [T]
    emission_cap_t: Floats  # [T]
    max_average_age_years: float  # in the last year, counting a bus bought in that year as 1
    delivery_cap: Floats  # [T]: buses bought in a year
    fleet_share: Floats  # [T]: the least zero-emission share of held buses, 0 for none
    purchase_shares: tuple[PurchaseShare, ...] = ()
    infrastructure: tuple[Infrastructure, ...] = ()
    keep_clean_initial: bool = False  # the zero-emission buses owned serve out their years

    @property
    def kept_initial(self) -> Ints:
        """The initial cohorts that cannot retire early."""
        is_clean = self.versions.technology[self.initial.version] != DIESEL
        return np.flatnonzero(is_clean & self.keep_clean_initial)


@dataclass(frozen=True)
class Plan:
    """Decisions, as rows with a positive quantity; whole numbers unless from a relaxation.

    ``fleet``: node, year, version, purchase_year, initial (an index into I, else -1), held. A
    purchase is the row with ``purchase_year == year``; a salvage is a fall in ``held``.
    ``assignments``: node, year, season, group, version, purchase_node (the root for the initial
    fleet), buses. ``infrastructure``: node, year, kind (an index into the problem's), added.
    """

    fleet: pl.DataFrame
    assignments: pl.DataFrame
    infrastructure: pl.DataFrame


@dataclass(frozen=True)
class Prices:
    """Expected discounted dollars saved by one more unit of slack in one row; never negative."""

    demand: Floats  # [N, Y, Q, G], a bus
    budget: Floats  # [N, Y], a dollar
    emissions: Floats  # [N, Y], a tonne


@dataclass(frozen=True)
class Solution:
    """A whole-bus plan and its proof."""

    plan: Plan
    expected_cost_usd: float  # discounted
    lower_bound_usd: float  # no plan costs less
    prices: Prices  # of the linear relaxation
    solver: str
    status: Literal["solved", "time_limit", "interrupted"]

    @property
    def gap(self) -> float:
        excess = max(self.expected_cost_usd - self.lower_bound_usd, 0.0)
        return excess / abs(self.expected_cost_usd) if excess else 0.0
