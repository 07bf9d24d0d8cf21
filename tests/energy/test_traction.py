"""The closed forms against a root finder and numerical integration of the power."""

import itertools
import math
from typing import Any

import numpy as np
import polars as pl
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from transit_dw.energy import compute_segment_energy, list_traction
from transit_dw.study import load_study
from transit_dw.study.operation import list_versions

Row = dict[str, Any]

BUS = {
    "mass_kg": 17_400.0,
    "equivalent_mass_kg": 19_140.0,
    "acceleration_m_per_s2": 1.7,
    "max_power_kw": 350.0,
    "max_force_kn": None,
    "rolling_resistance": 0.01,
    "drag_kg_per_m": 3.0184,
    "drive_efficiency": 0.81,
    "regeneration_efficiency": 0.25,
    "cruise_speed_km_per_h": 30.0,
    "distance_m": 400.0,
    "rise_m": 0.0,
}


def solve(rows: list[Row]) -> pl.DataFrame:
    frame = pl.DataFrame([BUS | row for row in rows], schema=dict.fromkeys(BUS, pl.Float64))
    return compute_segment_energy(frame.lazy()).collect()


def find_force(row: Row, speed: float, acceleration: float) -> float:
    angle = math.atan2(row["rise_m"], row["distance_m"])
    road = row["mass_kg"] * 9.81 * (math.sin(angle) + row["rolling_resistance"] * math.cos(angle))
    return road + row["drag_kg_per_m"] * speed**2 + row["equivalent_mass_kg"] * acceleration


def find_top_speed(row: Row) -> tuple[float, str]:
    rate = row["acceleration_m_per_s2"]
    limits = {
        "speed": row["cruise_speed_km_per_h"] / 3.6,
        "distance": math.sqrt(rate * row["distance_m"]),
        "power": brentq(lambda v: find_force(row, v, rate) * v - row["max_power_kw"] * 1e3, 0, 999),
    }
    if row["max_force_kn"]:
        excess = lambda v: find_force(row, v, rate) - row["max_force_kn"] * 1e3  # noqa: E731
        limits["force"] = brentq(excess, 1, 999) if excess(1) < 0 else 1
    binding = min(limits, key=limits.__getitem__)
    return limits[binding], binding


def integrate(row: Row, top_speed: float) -> tuple[float, str]:
    """The battery's kWh, and each phase's signs: + or -, or ~ where the power changes sign."""
    rate, drive = row["acceleration_m_per_s2"], row["drive_efficiency"]
    ramp_s, total_j, signs = top_speed / rate, 0.0, ""
    for first_speed, acceleration, time_s in (
        (0, rate, ramp_s),
        (top_speed, 0, row["distance_m"] / top_speed - ramp_s),
        (top_speed, -rate, ramp_s),
    ):

        def force(t: float, v0: float = first_speed, a: float = acceleration) -> float:
            return find_force(row, v0 + a * t, a)

        def battery_w(t: float, v0: float = first_speed, a: float = acceleration) -> float:
            wheel_w = force(t, v0, a) * (v0 + a * t)
            gain = drive * row["regeneration_efficiency"]
            return wheel_w / drive if wheel_w >= 0 else wheel_w * gain

        turns = force(0) * force(time_s) < 0
        signs += "~" if turns else "+" if force(0) >= 0 else "-"
        kinks = [brentq(force, 0, time_s)] if turns else None
        total_j += quad(battery_w, 0, time_s, points=kinks)[0]
    return total_j / 3.6e6, signs


def test_closed_forms_equal_integration_in_every_sign_case() -> None:
    grades = [*np.linspace(-0.3, 0.3, 25), -0.205, -0.21, 0.1835, 0.1837, -0.6, 0.6]
    rows = [
        {
            "distance_m": distance,
            "rise_m": distance * grade,
            "cruise_speed_km_per_h": speed,
            "max_power_kw": power,
            "max_force_kn": force,
        }
        for grade, distance, speed, power, force in itertools.product(
            grades, (20.0, 900.0), (30.0, 90.0), (10.0, 350.0), (None, 34.4)
        )
    ]
    sign_cases, limits = set(), set()
    for row in solve(rows).iter_rows(named=True):
        top_speed, limit = find_top_speed(row)
        energy_kwh, signs = integrate(row, top_speed)
        assert row["top_speed_m_per_s"] == pytest.approx(top_speed, rel=1e-8)
        assert row["traction_kwh"] == pytest.approx(energy_kwh, rel=1e-7, abs=1e-10)
        sign_cases.add(signs)
        limits.add(limit)
    assert sign_cases >= {"+++", "++~", "++-", "+--", "~--", "---"}
    assert limits == {"speed", "distance", "power", "force"}


def test_a_lossless_bus_pays_for_height_and_rolling_alone() -> None:
    ideal = {"drive_efficiency": 1.0, "regeneration_efficiency": 1.0, "drag_kg_per_m": 1e-3}
    result = solve([ideal | {"distance_m": 400.0, "rise_m": 300.0}])
    expected_j = 17_400 * 9.81 * (0.6 + 0.01 * 0.8) * 400
    assert result["traction_kwh"][0] == pytest.approx(expected_j / 3.6e6, rel=1e-6)


def test_mass_is_body_battery_and_passengers() -> None:
    study = load_study("istanbul", overrides=["buses.12.passenger_mass_kg=1000"])
    traction = list_traction(list_versions(study), study.buses, study.energy)
    bus = traction.row(by_predicate=pl.col("version_id") == "overnight-12m-280", named=True)
    assert bus["mass_kg"] == 16_000 + 280 * 5 + 1_000
    assert bus["drag_kg_per_m"] == pytest.approx(0.5 * 1.225 * 0.7 * 7.04)
    assert (list_versions(study).height, traction.height) == (36, 28)
