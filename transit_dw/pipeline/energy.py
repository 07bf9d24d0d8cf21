"""The energy stage: the catalogue, and what each battery version needs on each variant."""

import polars as pl

from transit_dw import energy
from transit_dw.pipeline.context import Context
from transit_dw.study.operation import list_versions

STUDY_KEYS = ("buses", "energy")

_SEGMENTS = """
    select s.variant_id, s.segment_order, s.distance_m, s.rise_m, s.running_time_s,
        v.running_time_s::double as variant_time_s
    from fct_segment as s join dim_variant as v using (variant_id)
    order by s.variant_id, s.segment_order
"""
_SERVICE = """
    select variant_id, length_m, sum(t.distance_km) as distance_km,
        sum(t.distance_km / v.distance_km) as runs
    from fct_trip as t join dim_variant as v using (variant_id)
    group by all
"""


def run(context: Context) -> None:
    study = context.study
    versions = list_versions(study)
    traction = energy.list_traction(versions, study.buses, study.energy)
    slowest = min(bus.acceleration_m_per_s2 for bus in study.buses.values())
    segments = energy.choose_cruise_speeds(context.read(_SEGMENTS), study.energy, slowest)
    modelled = energy.compute_variant_energy(segments, traction)
    measured = {
        length_m: bus.measured_kwh_per_km
        for length_m, bus in study.buses.items()
        if bus.measured_kwh_per_km is not None
    }
    traction = energy.calibrate(modelled, traction, context.read(_SERVICE), measured)
    calibrated = modelled.join(traction, on="version_id", maintain_order="left").select(
        "variant_id", "version_id", pl.col("energy_kwh") * pl.col("calibration")
    )
    context.write("dim_version", versions)
    context.write("dim_traction", traction)
    context.write("fct_variant_energy", calibrated)
    context.write(
        "fct_segment_speed", segments.select("variant_id", "segment_order", "cruise_speed_km_per_h")
    )
    context.build()
    _record_calibration(context, measured, dict(traction["length_m", "calibration"].iter_rows()))


def _record_calibration(
    context: Context, measured: dict[int, float], factors: dict[int, float]
) -> None:
    if not measured:
        context.assume(
            "battery energy",
            "modelled, not measured; buses.<length>.measured_kwh_per_km calibrates it",
        )
    for length_m, kwh_per_km in measured.items():
        context.assume(
            "battery energy",
            f"the model of {length_m} m buses is multiplied by {factors.get(length_m, 1):.3f} for "
            f"the measured {kwh_per_km:g} kWh/km",
        )
