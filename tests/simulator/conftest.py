"""Small timetables taken through load, energy and simulate."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl
import pytest

from transit_dw.pipeline import energy, load, simulate
from transit_dw.pipeline.context import Context
from transit_dw.pipeline.stages import Stage
from transit_dw.study import load_study
from transit_dw.study.loading import restore_study

# On the equator, 0.09 degrees are 10.0 km. Variants are named by their two ends.
STOPS = {"A": 10.0, "B": 10.09, "C": 10.18, "P": 10.0903}  # P is B's other platform
ONE_LENGTH = ("buses.8=none", "buses.10=none", "buses.18=none", "horizon.stages=1")
# With one battery size, calibration makes a 12 km trip take exactly 24 kWh in the mild season.
PLAIN = (
    "buses.12.fast_kwh=[100]",
    "buses.12.overnight_kwh=[100]",
    "buses.12.measured_kwh_per_km=2",
    "simulator.usable_charge=1",
    "simulator.aged_capacity=1",
    "simulator.interline=false",
)

Simulate = Callable[..., Context]


def list_shuttle(
    route: str, first_min: int, trips: int, every_min: int, **columns: Any
) -> list[Any]:
    """Half-hour trips from A to B and back, in turn."""
    rows = []
    for index in range(trips):
        start, end = (first_min + index * every_min + offset for offset in (0, 30))
        row = {
            "route_code": route,
            "variant_code": ("AB", "BA")[index % 2],
            "start_time": f"{start // 60}:{start % 60:02}",
            "end_time": f"{end // 60}:{end % 60:02}",
            "distance_km": 12.0,
        }
        rows.append(row | columns)
    return rows


def redo(context: Context, *overrides: str, stages: Sequence[Stage] = (simulate,)) -> None:
    """Run stages again on the same warehouse, with other settings."""
    study = restore_study(context.study.model_dump_json(), overrides)
    for stage in stages:
        stage.run(replace(context, study=study))


@pytest.fixture
def run_stages(make_context: Callable[..., Context]) -> Simulate:
    def run(source: Path, *overrides: str, **fields: Any) -> Context:
        study = load_study(overrides=[*ONE_LENGTH, *overrides])
        context = make_context(study, source=str(source), **fields)
        for stage in (load, energy, simulate):
            stage.run(context)
        return context

    return run


@pytest.fixture
def run_trips(run_stages: Simulate, tmp_path: Path) -> Simulate:
    def run(trips: Sequence[dict[str, Any]], *overrides: str) -> Context:
        rows = pl.DataFrame(trips, infer_schema_length=None).with_row_index("trip_id")
        rows.write_csv(tmp_path / "trips.csv")
        pl.DataFrame(
            {
                "variant_code": variant,
                "stop_order": order,
                "stop_code": stop,
                "stop_name": f"Stop {stop}",
                "latitude": 0.0,
                "longitude": STOPS[stop],
            }
            for variant in rows["variant_code"].unique()
            for order, stop in enumerate(variant, 1)
        ).write_csv(tmp_path / "stop_sequences.csv")
        return run_stages(tmp_path, *PLAIN, *overrides)

    return run
