"""The energy model beside published measurements.

    python benchmarks/consumption.py REAL_DATA

REAL_DATA holds `energy/measured.csv`, the speed traces in `energy/cycles/`, and `gtfs/`.
"""

import argparse
import datetime as dt
import re
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from scipy.optimize import minimize_scalar

import transit_dw
from transit_dw import energy
from transit_dw.study import Study, load_study
from transit_dw.study.operation import list_versions

CYCLES = ("manhattan", "orange_county", "hd_udds", "sort1", "sort2", "sort3")
CITIES = {"vilnius": dt.date(2015, 9, 4), "stlouis": dt.date(2024, 3, 18)}
VERSIONS = {10: "overnight-10m-350", 12: "overnight-12m-350", 18: "overnight-18m-490"}
MEAN = """
    select version_id, sum(energy_kwh * t.distance_km / v.distance_km) / sum(t.distance_km)
    from fct_trip as t join dim_variant as v using (variant_id)
    join fct_variant_energy using (variant_id) group by version_id
"""


class Cycle:
    """A test on a known speed trace, on level ground and with auxiliaries off."""

    def __init__(self, trace: Path, measured: dict[str, object], study: Study) -> None:
        self.time_s, km_per_h = np.loadtxt(trace, delimiter=",", skiprows=1).T
        self.speed = km_per_h / 3.6
        self.study = study
        self.mass_kg = float(str(measured["test_mass_kg"]))
        self.is_at_grid = measured["meter_boundary"] == "AC into charger"
        self.mean_speed = (self.speed[1:] + self.speed[:-1]) / 2
        self.step_m = self.mean_speed * np.diff(self.time_s)

    def follow_trace(self, regeneration: float) -> float:
        """kWh/km from the model's forces and efficiencies, second by second."""
        bus = self._make_bus().row(0, named=True)
        force_n = (
            self.mass_kg * 9.81 * bus["rolling_resistance"]
            + bus["drag_kg_per_m"] * self.mean_speed**2
            + bus["equivalent_mass_kg"] * np.diff(self.speed) / np.diff(self.time_s)
        )
        drive = bus["drive_efficiency"]
        battery_n = np.where(force_n > 0, force_n / drive, force_n * drive * regeneration)
        return self._meter(battery_n @ self.step_m / 3.6e6)

    def know_stops_only(self) -> float:
        """kWh/km as for a timetable: from the distances and times between stops alone."""
        segments = (
            pl.DataFrame({"step_m": self.step_m, "step_s": np.diff(self.time_s)})
            .with_columns(stop=pl.Series(self.speed[:-1] == 0).cum_sum())
            .filter(pl.col("step_m") > 0)
            .group_by("stop")
            .agg(distance_m=pl.sum("step_m"), running_time_s=pl.sum("step_s"))
            .with_columns(variant_id=0, rise_m=0.0, variant_time_s=self.time_s[-1])
        )
        slowest = min(bus.acceleration_m_per_s2 for bus in self.study.buses.values())
        segments = energy.choose_cruise_speeds(segments, self.study.energy, slowest)
        driven = energy.compute_segment_energy(segments.join(self._make_bus(), how="cross").lazy())
        return self._meter(driven.select(pl.sum("traction_kwh")).collect().item())

    def _make_bus(self) -> pl.DataFrame:
        study = self.study
        traction = energy.list_traction(list_versions(study), study.buses, study.energy)
        return traction.filter(version_id=VERSIONS[12]).with_columns(
            mass_kg=self.mass_kg,
            equivalent_mass_kg=self.mass_kg * study.energy.rotating_mass_factor,
        )

    def _meter(self, battery_kwh: float) -> float:
        delivered = self.study.charging.efficiency if self.is_at_grid else 1
        return float(battery_kwh / delivered / self.step_m.sum() * 1000)


def show(modelled: float, measured: float) -> str:
    return f"{modelled:.2f} ({modelled / measured - 1:+.0%})"


def compare_cycles(folder: Path, tests: pl.DataFrame, study: Study) -> None:
    regenerations = [
        each.energy.regeneration_efficiency for each in (load_study("istanbul"), study)
    ]
    print("| Test | Cycle | Measured | Trace, `istanbul` | Trace, `default` | Stops, `default` |")
    print("|---|---|---:|---:|---:|---:|")
    cycles = []
    for name, test in zip(CYCLES, tests.iter_rows(named=True), strict=True):
        cycle, measured = Cycle(folder / f"{name}.csv", test, study), test["kwh_per_km"]
        modelled = [*map(cycle.follow_trace, regenerations), cycle.know_stops_only()]
        cells = " | ".join(show(each, measured) for each in modelled)
        print(f"| {test['study']} | {test['condition'].split(',')[0]} | {measured:.2f} | {cells} |")
        cycles.append((cycle, measured))
    for label, chosen in (
        ("the grid", [c for c in cycles if c[0].is_at_grid]),
        ("any point", cycles),
    ):
        best = minimize_scalar(
            lambda share, chosen=chosen: sum(
                np.log(cycle.follow_trace(share) / measured) ** 2 for cycle, measured in chosen
            ),
            bounds=(0, 1),
        )
        print(f"\nRegeneration that best fits the tests metered at {label}: {best.x:.2f}")


def compare_service(folder: Path, fleets: pl.DataFrame, study: Study) -> None:
    means = []
    for city, date in CITIES.items():
        with tempfile.TemporaryDirectory() as scratch:
            db = Path(scratch) / "consumption.duckdb"
            transit_dw.run(folder / f"{city}.zip", date=date, db=db, until="energy")
            with transit_dw.connect(db) as connection:
                means.append(dict(connection.sql(MEAN).fetchall()))
    seasons = dict(study.seasons)
    days = [season.days for season in seasons.values()]
    year = np.average([season.energy_factor for season in seasons.values()], weights=days)
    print("\n| Fleet | Condition | Measured | Model on Vilnius | Model on St. Louis |")
    print("|---|---|---:|---:|---:|")
    for fleet in fleets.iter_rows(named=True):
        length_m = min(VERSIONS, key=lambda length: abs(length - (fleet["length_m"] or 12)))
        season, factor = "year", year
        if band := re.match(r"in service, (-?\d+)\.\.\d+ C", fleet["condition"]):
            season = "winter" if int(band[1]) < 10 else "mild" if int(band[1]) < 20 else "summer"
            factor = seasons[season].energy_factor
        measured = fleet["kwh_per_km"]
        cells = " | ".join(show(mean[VERSIONS[length_m]] * factor, measured) for mean in means)
        condition = f"{length_m} m, {season}" + (f", {band[0][12:]}" if band else "")
        print(f"| {fleet['study']} | {condition} | {measured:.2f} | {cells} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("real_data", type=Path)
    folder, study = parser.parse_args().real_data, load_study()
    measured = pl.read_csv(folder / "energy" / "measured.csv")
    has_trace = pl.col("test_mass_kg").is_not_null()
    compare_cycles(folder / "energy" / "cycles", measured.filter(has_trace), study)
    compare_service(folder / "gtfs", measured.filter(~has_trace), study)


if __name__ == "__main__":
    main()
