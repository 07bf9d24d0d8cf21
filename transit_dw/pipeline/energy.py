"""The energy stage: the catalogue, and what each battery version needs on each variant."""

import polars as pl

from transit_dw import energy
from transit_dw.pipeline.context import Context
from transit_dw.study.operation import BUS_BUILD_KEYS, list_versions

STUDY_KEYS = (*BUS_BUILD_KEYS, "energy")

_SEGMENTS = """
    select s.variant_id, s.segment_order, s.distance_m, s.rise_m, s.running_time_s,
        v.running_time_s::double as variant_time_s
    from fct_segment as s join dim_variant as v using (variant_id)
    order by s.variant_id, s.segment_order
"""
# Measurements are of mild weather, so that season's trips count, for each length that has any.
_SERVICE = """
    with trips as (
        select *, schedule in (select schedule from dim_season where season = 'mild') as is_mild
        from fct_trip
        qualify is_mild = max(is_mild) over (partition by length_m)
    )
    select variant_id, length_m, sum(t.distance_km) as distance_km,
        sum(t.distance_km / v.distance_km) as runs
    from trips as t join dim_variant as v using (variant_id)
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
    service = context.read(_SERVICE)
    traction = energy.calibrate(modelled, traction, service, measured)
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
    factors = dict(traction["length_m", "calibration"].iter_rows())
    for length_m in sorted(measured.keys() & factors.keys() & set(service["length_m"])):
        context.assume(
            "battery energy",
            f"the model of {length_m} m buses is multiplied by {factors[length_m]:.3f} for the "
            f"measured {measured[length_m]:g} kWh/km",
        )
    if set(service["length_m"]) - measured.keys():
        context.assume(
            "battery energy",
            "modelled, not measured, for each length without buses.<length>.measured_kwh_per_km",
        )
