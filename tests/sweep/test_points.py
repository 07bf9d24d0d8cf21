from functools import partial

import pytest

from transit_dw.errors import InputError
from transit_dw.study import load_study
from transit_dw.sweep.points import list_points


def list_for(*variations, one_at_a_time=False):
    load = partial(load_study, "istanbul", "base")
    return list_points(load, variations, one_at_a_time=one_at_a_time)


def test_a_grid_has_each_combination_once():
    points = list_for("budget.scale=0.9, 1, 1.0", "hydrogen.price_usd_per_kg=2,10")
    assert [
        (p.study.budget.scale, p.study.hydrogen.price_usd_per_kg, p.is_baseline) for p in points
    ] == [(0.9, 2, False), (0.9, 10, False), (1, 2, False), (1, 10, True)]


def test_one_at_a_time_starts_from_the_baseline():
    points = list_for("budget.scale=0.9,1", "hydrogen.price_usd_per_kg=2", one_at_a_time=True)
    assert [(point.name, point.is_baseline) for point in points] == [
        ("budget.scale=1 hydrogen.price_usd_per_kg=10", True),
        ("budget.scale=0.9", False),
        ("hydrogen.price_usd_per_kg=2", False),
    ]
    assert points[2].study.budget.scale == 1


@pytest.mark.parametrize(
    ("variation", "values"),
    [
        ("buses.12.fast_kwh=[140, 210],[280]", ["[140, 210]", "[280]"]),
        ("budget.usd_by_year.2026=5e7,200_000_000", ["50000000", "200000000"]),
        ("finance.currency='a,b',EUR", ["a,b", "EUR"]),
        ("solver.time_limit_s=none,2.5", ["none", "2.5"]),
        ("budget.unlimited=true,false", ["true", "false"]),
    ],
)
def test_values_are_written_as_for_set(variation, values):
    key = variation.partition("=")[0]
    assert [point.settings[key] for point in list_for(variation)] == values


@pytest.mark.parametrize(
    ("variations", "message"),
    [
        ([], "Say what to vary"),
        (["budget.scale"], "write KEY=A,B,C"),
        (["budget.scale=1,,2"], "write KEY=A,B,C"),
        (["budget.scal=1,2"], "--vary budget.scal=1: unknown key .* Did you mean budget.scale"),
        (["budget.scale=1,-2"], "--vary budget.scale=-2"),
        (["battery.powertrain_usd=100,000"], "commas separate the values"),
        (["budget.scale=1", "budget.scale=2"], "varied already"),
        (["budget={scale = 1}", "budget.scale=2"], "varied already"),
        ([f"key{n}=1,2,3,4" for n in range(5)], "1,024 points"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_solved(variations, message):
    with pytest.raises(InputError, match=message):
        list_for(*variations)
