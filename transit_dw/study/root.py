"""The whole study: every section, and the limits that span sections."""

from typing import Self

from pydantic import Field, PositiveInt, model_validator

from transit_dw.study.base import Section
from transit_dw.study.economics import (
    Battery,
    Budget,
    Diesel,
    Driver,
    Electricity,
    Emissions,
    Finance,
    Fleet,
    Horizon,
    Hydrogen,
    Infrastructure,
    Mandate,
    Solver,
)
from transit_dw.study.feeds import Elevation, Gtfs, Iett
from transit_dw.study.forecast import Forecast
from transit_dw.study.network import Network
from transit_dw.study.operation import Bus, Charging, Clusters, Energy, Seasons, Simulator

MAX_SCENARIOS = 10_000


class Study(Section):
    """Everything that a run assumes, apart from the timetable."""

    horizon: Horizon
    finance: Finance
    budget: Budget
    emissions: Emissions
    mandate: Mandate = Mandate()
    fleet: Fleet
    driver: Driver
    diesel: Diesel
    battery: Battery
    electricity: Electricity
    hydrogen: Hydrogen
    charging: Charging
    infrastructure: Infrastructure = Infrastructure()
    buses: dict[PositiveInt, Bus] = Field(min_length=1)
    seasons: Seasons
    network: Network
    gtfs: Gtfs = Gtfs()
    iett: Iett = Iett()
    elevation: Elevation = Elevation()
    energy: Energy
    simulator: Simulator
    clusters: Clusters
    forecast: Forecast = Forecast()
    solver: Solver = Solver()

    @model_validator(mode="after")
    def _check_tree_size(self) -> Self:
        branches = self.battery.branches * self.hydrogen.branches
        scenarios = branches ** (self.horizon.stages - 1)
        if scenarios > MAX_SCENARIOS:
            raise ValueError(
                f"The tree would have {scenarios:,} scenarios ({branches} branches at each of "
                f"{self.horizon.stages - 1} stages), and the limit is {MAX_SCENARIOS:,}. Lower "
                "horizon.stages, battery.branches or hydrogen.branches"
            )
        return self
