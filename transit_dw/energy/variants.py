"""A whole variant: its segments' traction, the auxiliaries, and the user's calibration."""

from collections.abc import Mapping

import polars as pl

from transit_dw.energy.traction import compute_segment_energy

_SCHEMA = {"variant_id": pl.String, "version_id": pl.String, "energy_kwh": pl.Float64}


def compute_variant_energy(segments: pl.DataFrame, traction: pl.DataFrame) -> pl.DataFrame:
    """The mild-season energy_kwh of each variant_id and version_id, before calibration."""
    parts = [pl.DataFrame(schema=_SCHEMA)]
    # Versions that differ only in how they charge need the same energy.
    for twins in traction.partition_by("length_m", "mass_kg"):
        bus = twins.row(0, named=True)
        constants = [pl.lit(bus[name], twins.schema[name]).alias(name) for name in bus]
        auxiliary_kwh = bus["auxiliary_kw"] * pl.col("variant_time_s").first() / 3600
        energy = (
            compute_segment_energy(segments.lazy().with_columns(constants))
            .group_by("variant_id", maintain_order=True)
            .agg(energy_kwh=(pl.col("traction_kwh").sum() + auxiliary_kwh).round(6))
            .collect()
        )
        parts += [
            energy.select("variant_id", pl.lit(version_id).alias("version_id"), "energy_kwh")
            for version_id in twins["version_id"]
        ]
    return pl.concat(parts)


def calibrate(
    energy: pl.DataFrame,
    traction: pl.DataFrame,
    service: pl.DataFrame,
    measured_kwh_per_km: Mapping[int, float],
) -> pl.DataFrame:
    """Add to `traction` the calibration that brings each length's mean to its measurement.

    `service` has variant_id, length_m, distance_km (of all its trips) and runs (that distance over
    the variant's). A length without a measurement, without trips or with no net use keeps 1.
    """
    modelled = (
        energy.join(traction.select("version_id", "length_m"), on="version_id")
        .join(service, on=("variant_id", "length_m"))
        .group_by("length_m")
        .agg(((pl.col("energy_kwh") * pl.col("runs")).sum() / pl.col("distance_km").sum()).round(6))
    )
    factors = {
        length_m: measured_kwh_per_km[length_m] / kwh_per_km
        for length_m, kwh_per_km in modelled.iter_rows()
        if length_m in measured_kwh_per_km and kwh_per_km > 0
    }
    factor = [factors.get(length_m, 1.0) for length_m in traction["length_m"]]
    return traction.with_columns(calibration=pl.Series(factor, dtype=pl.Float64))
