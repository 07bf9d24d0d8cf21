"""The analyses on an agency small enough to work out on paper, or to solve exactly another way."""

import math
from dataclasses import replace

import polars as pl
import pytest

from tests.plan.agency import AGENCY, Routes, make_inputs, solve_exactly
from transit_dw.analysis.information import Cost, measure_value, unfold_scenarios
from transit_dw.analysis.run import Model, analyse
from transit_dw.analysis.stress import count_overruns
from transit_dw.pipeline.analysing import audit_plan
from transit_dw.pipeline.forecast import load_tree
from transit_dw.pipeline.plan import AuditFailedError
from transit_dw.plan.build import build_terms
from transit_dw.study import load_study

# Ten diesel buses can serve until 2034, the end of stage 1, and none may run after it.
TWO_STAGES = (
    "horizon={stages = 2, years_per_stage = 5}",
    "fleet.age_mix=[{age_years = 11, life_years = 16, weight = 1}]",
    "fleet.max_average_age_years=20",
    "emissions={cap_start_year = 2035, zero_year = 2035}",
    "solver={name = 'highs', integer = true, gap = 0}",
)
ONE_SCENARIO = ("battery.branches=1", "hydrogen.branches=1")
SLOW_PROBABILITY = 15 / 28


def make_model(*overrides):
    study = load_study(AGENCY, overrides=(*TWO_STAGES, *overrides))
    nodes = load_tree(study).nodes
    return Model(study, make_inputs(study, nodes, [Routes()]), nodes)


def find_optimum(model, nodes=None):
    terms = build_terms(model.study, model.inputs, model.nodes if nodes is None else nodes)
    return solve_exactly(terms).expected_cost_usd


def run_analyses(*overrides):
    model = make_model(*overrides)
    optimum = find_optimum(model)
    average = make_model(*overrides, *ONE_SCENARIO)
    tables = analyse(model, Cost(optimum, optimum), average, audit_plan, lambda _: None)
    values = tables["fct_information_value"].rows_by_key("measure", named=True, unique=True)
    return model, optimum, tables, values


def price_ten_buses(capacity, cost):
    """With a battery of 100 kWh at 500 USD, bought twice."""
    return 10 * (100_000 + 2 * 50_000 * capacity * cost)


@pytest.mark.parametrize(("budget_usd", "scenarios_over"), [(1.7e6, 2), (1.79e6, 0)])
def test_the_stress_test_keeps_the_battery_and_changes_its_price(budget_usd, scenarios_over):
    # Diesel is so cheap that the deterministic plan buys all ten buses in 2035.
    model, _, tables, values = run_analyses(
        "diesel.price_usd_per_l=0.2", f"budget.usd_by_year={{2030 = {budget_usd}}}"
    )
    average = make_model(*ONE_SCENARIO).nodes.row(1, named=True)
    capacity = average["capacity_multiplier"]
    costs = model.nodes["battery_cost_multiplier"][1:]
    spent = tables["fct_budget_overrun"].filter(pl.col("investment_usd") > 0)
    assert spent.select("node_id", "year").rows() == [(node, 2035) for node in (1, 2, 3, 4)]
    assert spent["investment_usd"].to_list() == pytest.approx(
        [price_ten_buses(capacity, cost) for cost in costs]
    )
    assert spent["planned_usd"].to_list() == pytest.approx(
        [price_ten_buses(capacity, average["battery_cost_multiplier"])] * 4
    )
    overrun_usd = price_ten_buses(capacity, costs.max()) - budget_usd
    assert spent["overrun_usd"].to_list() == pytest.approx([0, 0, overrun_usd, overrun_usd])
    stress = tables["fct_stress_test"].row(0, named=True)
    assert stress["scenarios_over"] == scenarios_over
    assert stress["probability_over"] == pytest.approx(SLOW_PROBABILITY * bool(scenarios_over))
    # With their own, smaller batteries the slow scenarios need 1.77 million.
    expected = "infeasible" if scenarios_over else "solved"
    assert values["stochastic_solution"]["status"] == expected


def test_a_scenario_is_over_if_any_node_on_its_path_is():
    model = make_model("horizon.stages=3", "hydrogen.branches=1")
    over = model.nodes.filter(pl.col("battery_label").is_in(["S", "FS", "SS"]))
    overruns = over.select("node_id", overrun_usd=2.0, budget_usd=100.0)
    assert count_overruns(overruns, model.build()) == (
        3,
        pytest.approx(1 - (1 - SLOW_PROBABILITY) ** 2),
    )


# Buying in 2030 saves 39,000 a bus in fuel. Waiting saves 37,500 on its price in expectation, but
# 39,600 at the deterministic plan's price, so that plan waits when it should not.
CLOSE_CALL = "diesel.price_usd_per_l=1.76"


@pytest.mark.parametrize("solver", ["highs", "auto"])
def test_the_values_agree_with_exact_solves_that_state_them_another_way(solver):
    settings = (
        CLOSE_CALL,
        f"solver={{name = '{solver}', integer = {str(solver == 'highs').lower()}}}",
    )
    model, optimum, _, values = run_analyses(*settings)

    nodes = model.nodes
    foresight = sum(
        nodes["probability"][leaf]
        * find_optimum(model, nodes[[0, leaf]].with_columns(probability=1.0))
        for leaf in range(1, nodes.height)
    )
    waiting = find_optimum(make_model(*settings, "fleet.max_deliveries_by_year={2030=0, 2035=99}"))
    for measure, truth in (
        ("perfect_information", optimum - foresight),
        ("stochastic_solution", waiting - optimum),
    ):
        value = values[measure]
        assert truth > 1_000
        assert value["min_value_usd"] - 0.01 <= truth <= value["max_value_usd"] + 0.01
        assert value["value_usd"] == pytest.approx(truth, abs=0.01 if solver == "highs" else 500)


def test_without_a_deterministic_plan_only_perfect_information_is_measured():
    model, broke = make_model(), make_model("budget.scale=0.01", *ONE_SCENARIO)
    tables = analyse(model, Cost(0, 1e9), broke, audit_plan, lambda _: None)
    assert list(tables) == ["fct_information_value"]
    assert tables["fct_information_value"]["status"].to_list() == [
        "no_deterministic_plan",
        "solved",
    ]


def test_a_plan_that_fails_the_audit_stops_the_analysis():
    def understate(terms, solution):
        audit_plan(terms, replace(solution, expected_cost_usd=solution.expected_cost_usd - 100))

    with pytest.raises(AuditFailedError, match="cost"):
        analyse(make_model(), Cost(0, 1e9), make_model(*ONE_SCENARIO), understate, lambda _: None)


def test_unfolding_gives_each_scenario_its_own_path_once():
    nodes = load_tree(load_study("istanbul", "three-by-two", ["horizon.stages=3"])).nodes
    by_label = nodes.rows_by_key("label", named=True, unique=True)
    found = {}
    for share, forest in unfold_scenarios(nodes, batch_size=10):
        rows = forest.to_dicts()
        assert forest["parent_id"].drop_nulls().is_unique().all()
        for leaf in forest.filter(stage=3).to_dicts():
            middle = rows[leaf["parent_id"]]
            root = rows[middle["parent_id"]]
            assert (root["label"], root["parent_id"]) == ("root", None)
            assert middle["label"] == leaf["label"][:2]
            assert middle["capacity_multiplier"] == by_label[middle["label"]]["capacity_multiplier"]
            assert root["battery_label"] == by_label[leaf["label"]]["battery_label"]
            found[leaf["label"]] = share * root["probability"]
    assert found == pytest.approx(dict(nodes.filter(stage=3).select("label", "probability").rows()))
    assert math.fsum(found.values()) == pytest.approx(1)


def test_the_interval_spans_what_the_two_gaps_allow():
    value = measure_value(Cost(108, 110), Cost(99, 100))
    assert (value.min_value_usd, value.value_usd, value.max_value_usd) == (8, 10, 11)
    value = measure_value(Cost(98, 100), Cost(97, 101))
    assert (value.min_value_usd, value.value_usd, value.max_value_usd) == (0, 0, 3)
