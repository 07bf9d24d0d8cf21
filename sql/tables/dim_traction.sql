-- The physical constants behind fct_variant_energy. One row a battery version.
-- version_id: as in dim_version
-- length_m: bus length
-- mass_kg: body, battery and passengers
-- equivalent_mass_kg: the mass with the inertia of rotating parts
-- acceleration_m_per_s2: rate of speeding up and of braking
-- max_power_kw: most power at the wheels
-- max_force_kn: most force at the wheels; null for no limit
-- rolling_resistance: rolling resistance coefficient
-- drag_kg_per_m: air resistance in newtons over the square of the speed in m/s
-- drive_efficiency: from battery to wheels
-- regeneration_efficiency: share of braking energy recovered, before drive losses
-- auxiliary_kw: draw of everything but traction
-- calibration: multiplies the model's energy to match measured_kwh_per_km; 1 without it
create table dim_traction (
    version_id varchar not null,
    length_m integer not null,
    mass_kg double not null,
    equivalent_mass_kg double not null,
    acceleration_m_per_s2 double not null,
    max_power_kw double not null,
    max_force_kn double,
    rolling_resistance double not null,
    drag_kg_per_m double not null,
    drive_efficiency double not null,
    regeneration_efficiency double not null,
    auxiliary_kw double not null,
    calibration double not null
)
