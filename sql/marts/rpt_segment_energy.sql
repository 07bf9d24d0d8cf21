-- Energy along a variant. It is computed when read, so filter by variant_id and version_id.
-- One row a segment and battery version.
-- variant_id, segment_order: as in fct_segment
-- version_id: as in dim_version
-- distance_m, rise_m: as in fct_segment
-- top_speed_km_per_h: the highest speed reached
-- energy_kwh: from the battery in the mild season; a variant's rows add up to fct_variant_energy
with forces as (
    select
        bus.*,
        segment.variant_id,
        segment.segment_order,
        segment.distance_m,
        segment.rise_m,
        speed.cruise_speed_km_per_h,
        bus.auxiliary_kw * variant.running_time_s / 3600
        * segment.distance_m / (1000 * variant.distance_km) as auxiliary_kwh,
        bus.mass_kg * 9.81 * (segment.rise_m + bus.rolling_resistance * segment.distance_m)
        / sqrt(segment.distance_m ^ 2 + segment.rise_m ^ 2) as road_n,
        road_n + bus.equivalent_mass_kg * bus.acceleration_m_per_s2 as speeding_n,
        road_n - bus.equivalent_mass_kg * bus.acceleration_m_per_s2 as braking_n,
        speeding_n / (3 * bus.drag_kg_per_m) as cubic_p,
        bus.max_power_kw * 1000 / (2 * bus.drag_kg_per_m) as cubic_q,
        cbrt(cubic_q + sqrt(greatest(cubic_q ^ 2 + cubic_p ^ 3, 0))) as cubic_u
    from fct_segment as segment
    inner join fct_segment_speed as speed using (variant_id, segment_order)
    inner join dim_variant as variant using (variant_id)
    cross join dim_traction as bus
),

speeds as (
    select
        *,
        least(
            cruise_speed_km_per_h / 3.6,
            sqrt(acceleration_m_per_s2 * distance_m),
            case
                when cubic_q ^ 2 + cubic_p ^ 3 >= 0 then cubic_u - cubic_p / cubic_u
                else 2 * sqrt(-cubic_p) * cos(acos(least(cubic_q / (-cubic_p) ^ 1.5, 1)) / 3)
            end,
            case
                when max_force_kn is not null
                    then sqrt(greatest((max_force_kn * 1000 - speeding_n) / drag_kg_per_m, 1))
            end
        ) ^ 2 as speed2,
        least(greatest(-speeding_n / drag_kg_per_m, 0), speed2) as speeding_turn2,
        least(greatest(-braking_n / drag_kg_per_m, 0), speed2) as braking_turn2
    from forces
),

wheel_work as (
    select
        *,
        (road_n + drag_kg_per_m * speed2)
        * (distance_m - speed2 / acceleration_m_per_s2) as cruising_j,
        cruising_j
        + (road_n + drag_kg_per_m * speed2 / 2) * speed2 / acceleration_m_per_s2 as net_j,
        least(cruising_j, 0) + (
            (speeding_n / 2 + drag_kg_per_m * speeding_turn2 / 4) * speeding_turn2
            + (braking_n / 2 + drag_kg_per_m * braking_turn2 / 4) * braking_turn2
        ) / acceleration_m_per_s2 as negative_j,
        (net_j - negative_j) / drive_efficiency
        + negative_j * drive_efficiency * regeneration_efficiency as battery_j
    from speeds
)

select
    variant_id,
    segment_order,
    version_id,
    distance_m,
    rise_m,
    3.6 * sqrt(speed2) as top_speed_km_per_h,
    calibration * (battery_j / 3.6e6 + auxiliary_kwh) as energy_kwh
from wheel_work
