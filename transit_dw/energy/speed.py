"""The cruise speed of each segment: the study's, raised where the running time needs it."""

import polars as pl

from transit_dw.study.operation import Energy

# Timetables round to the minute, so a shorter time says little about one segment's speed.
MIN_TRUSTED_TIME_S = 120
_BISECTIONS = 16

_DISTANCE = pl.col("distance_m")


def choose_cruise_speeds(
    segments: pl.DataFrame, energy: Energy, acceleration_m_per_s2: float
) -> pl.DataFrame:
    """Add cruise_speed_km_per_h.

    A row has variant_id, distance_m, running_time_s (or null) and variant_time_s. A segment first
    gets the speed that keeps its own time. If its variant is still late, all segments get the same
    share of the highest speed that their length allows, so that the longest speed up first.
    """
    if energy.express_speed_km_per_h is None:
        return segments.with_columns(
            cruise_speed_km_per_h=pl.lit(energy.max_speed_km_per_h, pl.Float64)
        )
    usual, express = energy.max_speed_km_per_h / 3.6, energy.express_speed_km_per_h / 3.6
    reachable = (acceleration_m_per_s2 * _DISTANCE).sqrt()

    def find_speed(share: pl.Expr) -> pl.Expr:
        return pl.max_horizontal("own_speed", share * reachable).clip(usual, express)

    def is_on_time(share: pl.Expr) -> pl.Expr:
        speed = pl.min_horizontal(find_speed(share), reachable)
        time_s = _DISTANCE / speed + speed / acceleration_m_per_s2
        return time_s.sum().over("variant_id").round(6) <= pl.col("variant_time_s")

    search = segments.with_columns(own_speed=_find_own_speed(acceleration_m_per_s2), share=1.0)
    for step in range(1, _BISECTIONS + 1):
        lower = pl.col("share") - 0.5**step
        search = search.with_columns(
            share=pl.when(is_on_time(lower)).then(lower).otherwise("share")
        )
    return search.with_columns(
        cruise_speed_km_per_h=(find_speed(pl.col("share")) * 3.6).round(6)
    ).drop("own_speed", "share")


def _find_own_speed(acceleration_m_per_s2: float) -> pl.Expr:
    """The lower root of ``distance / v + v / acceleration = time``."""
    time_s = pl.col("running_time_s").cast(pl.Float64)
    slack = (time_s**2 - 4 * _DISTANCE / acceleration_m_per_s2).clip(lower_bound=0)
    return pl.when(time_s >= MIN_TRUSTED_TIME_S).then(2 * _DISTANCE / (time_s + slack.sqrt()))
