import itertools

import numpy as np
import polars as pl
import pytest

from transit_dw.errors import InputError
from transit_dw.forecast import assign_branches, fill_history, measure_rates
from transit_dw.pipeline import forecast
from transit_dw.study import load_study

# Karimi, Kocuk and Yüksel: the appendix's two clustering tables, and the deterministic model.
PUBLISHED = [
    ("battery", 1, "A", 1.00, 0.48, 1.26),
    ("battery", 2, "F", 0.46, 0.35, 1.31),
    ("battery", 2, "S", 0.54, 0.63, 1.21),
    ("battery", 3, "F", 0.32, 0.32, 1.28),
    ("battery", 3, "M", 0.25, 0.45, 1.27),
    ("battery", 3, "S", 0.43, 0.68, 1.24),
    ("hydrogen", 1, "A", 1.00, 0.74, 1.08),
    ("hydrogen", 2, "F", 0.83, 0.71, 1.09),
    ("hydrogen", 2, "S", 0.17, 0.91, 1.04),
    ("hydrogen", 3, "F", 0.33, 0.65, 1.11),
    ("hydrogen", 3, "M", 0.50, 0.75, 1.08),
    ("hydrogen", 3, "S", 0.17, 0.91, 1.04),
]


def load_tree(*overrides, case="base"):
    return forecast.load_tree(load_study("istanbul", case, overrides))


def test_the_stage_stores_the_papers_branches(make_context):
    context = make_context(stage="forecast")
    forecast.run(context)
    branches = context.read("from fct_technology_branch order by technology, branch_count, branch")
    assert branches.with_columns(pl.col(pl.Float64).round(2)).rows() == PUBLISHED
    assert context.read(
        "select technology, count(*), min(year), max(year) from fct_technology_rate "
        "where branch_count = 2 group by all order by all"
    ).rows() == [("battery", 28, 1996, 2023), ("hydrogen", 6, 2017, 2022)]
    assert forecast.read_nodes(context).equals(load_tree().nodes)
    assert context.assumptions()["topic"].to_list() == ["battery forecast", "hydrogen forecast"]


@pytest.mark.parametrize(
    ("case", "scenarios"),
    [("deterministic", 1), ("base", 256), ("two-by-three", 1296), ("three-by-three", 6561)],
)
def test_each_case_has_the_papers_number_of_scenarios(case, scenarios):
    by_stage = load_tree(case=case).nodes.group_by("stage").agg(pl.len(), pl.sum("probability"))
    assert by_stage["len"].max() == scenarios
    assert by_stage["probability"].to_list() == pytest.approx([1] * 5)


def test_steady_progress_gives_its_own_rate_over_any_span():
    years = np.arange(2000, 2020)
    history = pl.DataFrame(
        {"year": years, "cost": 0.9 ** (years - 2000), "efficiency": 1.02 ** (years - 2000)}
    )
    for span in (1, 3, 7):
        rates = measure_rates(history, span)
        assert rates["year"].to_list() == list(years[span:])
        assert np.exp(-rates["cost_rate"].to_numpy()) == pytest.approx(0.9**span)
        assert np.exp(rates["efficiency_rate"].to_numpy()) == pytest.approx(1.02**span)


def test_gaps_are_interpolated_by_calendar_year_and_ends_are_left():
    history = pl.DataFrame(
        {"year": [2000, 2001, 2004], "cost": [90.0, 80.0, 50.0], "efficiency": [None, 1.0, 4.0]}
    )
    assert fill_history(history).rows() == [
        (2000, 90, None, False),
        (2001, 80, 1, False),
        (2002, 70, 2, True),
        (2003, 60, 3, True),
        (2004, 50, 4, False),
    ]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("count", [2, 3])
def test_no_split_of_the_rates_is_tighter(seed, count):
    points = np.random.default_rng(seed).random((7, 2))

    def scatter(labels):
        groups = (points[np.array(labels) == label] for label in set(labels))
        return sum(((group - group.mean(axis=0)) ** 2).sum() for group in groups)

    found = assign_branches(pl.DataFrame(points, ["cost_rate", "efficiency_rate"]), count)
    splits = itertools.product([0], *[range(count)] * 6)
    assert scatter(found["branch"].to_list()) == pytest.approx(min(map(scatter, splits)))
    centres = found.group_by("branch").mean()
    assert centres.sort("cost_rate", descending=True)["branch"].to_list() in (
        ["F", "S"],
        ["F", "M", "S"],
    )


def test_a_stage_too_long_for_the_history_names_the_remedy():
    with pytest.raises(InputError, match=r"1 different 10-year improvement, .* Set it to 1"):
        load_tree("horizon.stages=2", "horizon.years_per_stage=10")
    with pytest.raises(InputError, match="no two years 12 apart"):
        load_tree("horizon.stages=2", "horizon.years_per_stage=12")


def test_a_single_stage_needs_no_history():
    assert load_tree("horizon.stages=1", "horizon.years_per_stage=40").nodes.height == 1
