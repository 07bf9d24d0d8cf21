"""One segment: the bus speeds up at a fixed rate, cruises, and brakes at the same rate.

The force at the wheels is ``road + drag * speed**2 + inertia``, with the inertia positive, zero and
negative in the three phases. The battery pays for positive work and recovers part of negative work.
"""

from collections.abc import Mapping

import polars as pl

from transit_dw.study.operation import Bus, Energy

GRAVITY_M_PER_S2 = 9.81
JOULES_PER_KWH = 3.6e6
# Where no speed is within the force limit the bus still arrives, at a walk.
CRAWL_M_PER_S = 1.0

_DRAG = pl.col("drag_kg_per_m")
_ACCELERATION = pl.col("acceleration_m_per_s2")


def list_traction(versions: pl.DataFrame, buses: Mapping[int, Bus], energy: Energy) -> pl.DataFrame:
    """The physical constants of each battery version."""

    def of_bus(field: str) -> pl.Expr:
        values = pl.Series([getattr(bus, field) for bus in buses.values()], dtype=pl.Float64)
        return pl.col("length_m").replace_strict(list(buses), values).alias(field)

    mass_kg = (
        of_bus("body_mass_kg")
        + of_bus("passenger_mass_kg")
        + pl.col("battery_kwh") * energy.battery_mass_kg_per_kwh
    )
    air_kg_per_m = energy.air_density_kg_per_m3 * energy.drag_coefficient * energy.frontal_area_m2
    return versions.filter(pl.col("technology") == "battery").select(
        "version_id",
        "length_m",
        *map(of_bus, ("acceleration_m_per_s2", "max_power_kw", "max_force_kn", "auxiliary_kw")),
        mass_kg=mass_kg,
        equivalent_mass_kg=mass_kg * energy.rotating_mass_factor,
        rolling_resistance=pl.lit(energy.rolling_resistance, pl.Float64),
        drag_kg_per_m=pl.lit(air_kg_per_m / 2),
        drive_efficiency=pl.lit(energy.transmission_efficiency * energy.motor_efficiency),
        regeneration_efficiency=pl.lit(energy.regeneration_efficiency, pl.Float64),
    )


def compute_segment_energy(segments: pl.LazyFrame) -> pl.LazyFrame:
    """Add top_speed_m_per_s and traction_kwh, which is negative where the battery gains.

    A row has distance_m, rise_m, cruise_speed_km_per_h and the columns of `list_traction`.
    """
    distance, rise = pl.col("distance_m"), pl.col("rise_m")
    road, inertia, speed = pl.col("road_n"), pl.col("inertia_n"), pl.col("top_speed_m_per_s")
    slope_length = (distance**2 + rise**2).sqrt()
    weight = pl.col("mass_kg") * GRAVITY_M_PER_S2
    cruising_j = (road + _DRAG * speed**2) * (distance - speed**2 / _ACCELERATION)
    speeding_spent, speeding_won = _integrate_ramp(road + inertia, speed)
    braking_spent, braking_won = _integrate_ramp(road - inertia, speed)
    spent_j = speeding_spent + braking_spent + cruising_j.clip(lower_bound=0)
    won_j = speeding_won + braking_won + cruising_j.clip(upper_bound=0)
    drive = pl.col("drive_efficiency")
    battery_j = spent_j / drive + won_j * drive * pl.col("regeneration_efficiency")
    return (
        segments.with_columns(
            road_n=weight * (rise + pl.col("rolling_resistance") * distance) / slope_length,
            inertia_n=pl.col("equivalent_mass_kg") * _ACCELERATION,
        )
        .with_columns(
            top_speed_m_per_s=pl.min_horizontal(
                pl.col("cruise_speed_km_per_h") / 3.6,
                (_ACCELERATION * distance).sqrt(),
                _find_speed_at_max_power(road + inertia),
                _find_speed_at_max_force(road + inertia),
            )
        )
        .with_columns(traction_kwh=battery_j / JOULES_PER_KWH)
        .drop("road_n", "inertia_n")
    )


def _integrate_ramp(force_at_rest: pl.Expr, speed: pl.Expr) -> tuple[pl.Expr, pl.Expr]:
    """The positive and the negative work between rest and `speed`, J.

    Drag makes the force rise with speed, so it changes sign at most once.
    """

    def work_up_to(speed_squared: pl.Expr) -> pl.Expr:
        return (force_at_rest / 2 + _DRAG * speed_squared / 4) * speed_squared / _ACCELERATION

    negative = work_up_to((-force_at_rest / _DRAG).clip(0, speed**2))
    return work_up_to(speed**2) - negative, negative


def _find_speed_at_max_power(force_at_rest: pl.Expr) -> pl.Expr:
    """The one positive root of ``v**3 + 3 p v = 2 q``, by Cardano's formula."""
    p = force_at_rest / (3 * _DRAG)
    q = pl.col("max_power_kw") * 1000 / (2 * _DRAG)
    discriminant = q**2 + p * p * p
    u = (q + discriminant.sqrt()).cbrt()
    three_real_roots = 2 * (-p).sqrt() * ((q / (-p * (-p).sqrt())).arccos() / 3).cos()
    return pl.when(discriminant >= 0).then(u - p / u).otherwise(three_real_roots)


def _find_speed_at_max_force(force_at_rest: pl.Expr) -> pl.Expr:
    """Null, and so no limit, for a bus without max_force_kn."""
    spare_n = pl.col("max_force_kn") * 1000 - force_at_rest
    return (spare_n / _DRAG).clip(lower_bound=CRAWL_M_PER_S**2).sqrt()
