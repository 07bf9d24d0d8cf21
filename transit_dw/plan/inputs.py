"""What the program takes from the simulation, and the study's tables laid out by year."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from transit_dw.errors import InputError
from transit_dw.plan.problem import TECHNOLOGIES, Floats, Ints
from transit_dw.study import Study
from transit_dw.study.operation import list_versions


@dataclass(frozen=True)
class PlanInputs:
    """Frames only, so that they can be sent to another machine."""

    simulation: pl.DataFrame  # fct_cluster_simulation
    charger_ratios: pl.DataFrame  # fct_charger_ratio
    vehicles: pl.DataFrame  # dim_vehicle
    seasons: pl.DataFrame  # dim_season


@dataclass(frozen=True)
class Assumption:
    topic: str
    detail: str


class Catalogue:
    """The versions of the lengths that have work to do. A version's index is its row."""

    def __init__(self, study: Study, lengths_m: Ints) -> None:
        self.frame = list_versions(study).filter(pl.col("length_m").is_in(lengths_m.tolist()))
        self.ids: list[str] = self.frame["version_id"].to_list()
        self.technology: Ints = np.array([TECHNOLOGIES.index(t) for t in self.frame["technology"]])
        self.length_m: Ints = self.frame["length_m"].to_numpy().astype(np.int64)
        self.battery_kwh: Floats = self.frame["battery_kwh"].fill_null(0).to_numpy().astype(float)
        self.is_fast = self.frame["charging"].eq_missing("fast").to_numpy()
        sections = (study.diesel, study.battery, study.hydrogen)
        self.life_years: Ints = np.array([sections[t].life_years for t in self.technology])
        self.maintenance_usd_per_km: Floats = np.array(
            [sections[t].maintenance_usd_per_km for t in self.technology]
        )

    def find(self, version_id: str, key: str) -> int:
        if version_id not in self.ids:
            raise InputError(
                f'{key} names the version "{version_id}". The versions for the bus lengths in '
                f"this timetable are: {', '.join(self.ids)}."
            )
        return self.ids.index(version_id)

    def list_versions(self, technology: int, length_m: int) -> Ints:
        return np.flatnonzero((self.technology == technology) & (self.length_m == length_m))


def spread_over_years(table: Mapping[int, float], years: range, before: float) -> Floats:
    """Each value holds from its year until the next one listed."""
    listed = sorted(table)
    values = np.array([before, *(table[year] for year in listed)], dtype=float)
    return values[np.searchsorted(listed, years, side="right")]
