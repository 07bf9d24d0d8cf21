import polars as pl
import pytest

from transit_dw.energy import choose_cruise_speeds
from transit_dw.study import load_study

RATE = 1.5


def choose(
    distances_m: list[float],
    variant_time_s: float,
    times_s: list[float] | None = None,
    express: float | None = 90,
) -> list[float]:
    energy = load_study("istanbul").energy.model_copy(update={"express_speed_km_per_h": express})
    segments = pl.DataFrame({"distance_m": distances_m}).with_columns(
        running_time_s=pl.Series(times_s or [None] * len(distances_m), dtype=pl.Float64),
        variant_time_s=variant_time_s,
        variant_id=pl.lit("a"),
    )
    return choose_cruise_speeds(segments, energy, RATE)["cruise_speed_km_per_h"].to_list()


def find_time_s(distance_m: float, km_per_h: float) -> float:
    return distance_m / (km_per_h / 3.6) + km_per_h / 3.6 / RATE


def test_a_slow_timetable_keeps_the_usual_speed() -> None:
    assert choose([400, 400, 2000], 900) == [30, 30, 30]


def test_without_an_express_speed_nothing_is_raised() -> None:
    assert choose([20_000], 900, express=None) == [30]


def test_the_long_segment_of_a_late_variant_speeds_up_just_enough() -> None:
    distances_m = [300.0, 15_000.0, 300.0]
    speeds = choose(distances_m, 900)
    assert speeds[0] == speeds[2] == 30
    assert 899 < sum(map(find_time_s, distances_m, speeds)) <= 900


def test_an_express_segment_keeps_its_own_time_though_the_rest_is_slow() -> None:
    speeds = choose([2000, 10_000], 3600, times_s=[3000, 600])
    assert speeds[0] == 30
    assert find_time_s(10_000, speeds[1]) == pytest.approx(600)


def test_times_rounded_to_the_minute_do_not_raise_the_speed() -> None:
    assert choose([700, 700, 700], 600, times_s=[0, 60, 540]) == [30, 30, 30]


def test_an_impossible_timetable_stops_at_the_express_speed() -> None:
    assert choose([50_000], 130, times_s=[130]) == [90]
