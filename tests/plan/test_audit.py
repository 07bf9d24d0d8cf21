"""The audit passes a true plan, and names the family of constraints that a tampered one breaks."""

import re
from dataclasses import replace

import polars as pl
import pytest

from tests.plan.agency import Routes, make_terms, open_context, solve_exactly, store
from transit_dw.errors import InfeasibleError, InputError
from transit_dw.pipeline.plan import AuditFailedError, store_failure
from transit_dw.warehouse.audit import audit_run, list_checks

SETTINGS = (
    "horizon.stages=2",
    "horizon.years_per_stage=3",
    "hydrogen.branches=1",
    "finance.nominal_discount_rate=0.05",
    'finance.grants=[{technology="battery", share=0.2, first_year=2030, last_year=2033}]',
    "emissions.cap_start_year=2032",
    "emissions.zero_year=2037",
    "emissions.carbon_usd_per_t_by_year={2031=50}",
    "seasons.summer.days=50",
    "driver.cost_usd_per_day=40",
    "diesel.life_years=4",
    "diesel.maintenance_usd_per_km=0.5",
    "electricity.upstream_co2_kg_per_kwh=0.3",
    "hydrogen.upstream_co2_kg_per_kg=9",
    'fleet.orders=[{version_id="hydrogen-12m", year=2034, buses=1}]',
    "fleet.max_deliveries_by_year={2030=20}",
    "mandate.periods=[{first_year=2030, last_year=2034, share=0.3}]",
    "mandate.fleet_share={2035=0.5}",
    "infrastructure.grid_usd_per_kw=100",
    "infrastructure.grid_lead_years=1",
    "infrastructure.grid_max_kw_by_year={2030=5000}",
    "infrastructure.hydrogen_usd_per_kg_per_day=500",
)
NEW_DIESEL = "version_id = 'diesel-12m' and purchase_year >= 2030"
LAST = "node_id = 2 and year = 2035"

TAMPERING = [
    ("demand", f"delete from fct_assignment where {LAST} and cluster = 2 and season = 'summer'"),
    ("demand", "update fct_assignment set buses = buses - 1 where year = 2030"),
    ("availability", f"update fct_assignment set buses = buses + 1 where {LAST}"),
    ("availability", f"update fct_assignment set purchase_node_id = 1 where {LAST}"),
    ("service", "update fct_assignment set dsr = 1"),
    ("service", f"update fct_assignment set cluster = 9 where {LAST}"),
    ("service", "update fct_assignment set distance_km = distance_km + 1"),
    ("balance", f"update fct_fleet set held = held + 1 where {LAST}"),
    ("balance", f"delete from fct_fleet where {LAST} and purchase_year < 2035"),
    ("balance", "update fct_initial_fleet set buses = buses - 1"),
    ("purchases", f"update fct_fleet set purchased = 1 where {LAST} and purchase_year < 2035"),
    ("purchases", f"update fct_fleet set purchase_node_id = 1 where {LAST}"),
    ("lifetime", "update fct_initial_fleet set last_year = 2029"),
    ("lifetime", "update dim_run_version set life_years = 2 where technology = 'diesel'"),
    ("lifetime", f"update fct_fleet set held = held - 1, salvaged = 1 where {NEW_DIESEL} "
                 "and year = purchase_year + 1"),
    ("budget", "update fct_fleet set purchased = purchased + 100 where purchased > 0"),
    ("budget", "update fct_year set budget_usd = investment_usd - 1 where year = 2031"),
    ("emissions", "update fct_year set emission_cap_t = emissions_t - 0.1 where year = 2032"),
    ("emissions", f"update fct_assignment set version_id = 'diesel-12m' where {LAST}"),
    ("average_age", "update fct_run set max_average_age_years = 1.5"),
    ("deliveries", "update fct_fleet set purchased = 21 where purchased > 0"),
    ("orders", "delete from fct_fleet where version_id = 'hydrogen-12m' and node_id = 1"),
    ("mandates", f"update fct_fleet set purchased = 50 where {NEW_DIESEL} and purchased > 0"),
    ("mandates", f"update fct_fleet set held = 0 where {LAST} and version_id != 'diesel-12m'; "
                 f"update fct_fleet set held = 1 where {LAST} and version_id = 'diesel-12m'"),
    ("infrastructure", "update fct_infrastructure set added = 0, capacity = 0, investment_usd = 0"),
    ("infrastructure", "update dim_infrastructure set lead_years = lead_years + 1"),
    ("infrastructure", "update fct_infrastructure set ceiling = needed - 1 where needed > 0"),
    ("whole_buses", f"update fct_fleet set salvaged = -1 where {LAST}"),
    ("whole_buses", "alter table fct_assignment alter buses type double; "
                    f"update fct_assignment set buses = buses + 0.5 where {LAST}"),
    ("totals", f"update fct_year set operating_usd = operating_usd - 1 where {LAST}"),
    ("totals", "update fct_year set emissions_t = 0"),
    ("totals", "update fct_year set discount_factor = 1"),
    ("totals", "update fct_fleet set salvage_usd = 2 * salvage_usd"),
    ("cost", "update fct_run set expected_cost_usd = expected_cost_usd - 10"),
    ("cost", "update fct_run set expected_cost_usd = 'nan'"),
    ("cost", "update fct_run set lower_bound_usd = 1.01 * expected_cost_usd, gap = -0.01"),
    ("cost", "update fct_run set gap = gap + 0.001"),
    ("cost", "update fct_unit_price set fuel_usd_per_unit = 1.01 * fuel_usd_per_unit"),
    ("cost", "update fct_version_price set replacement_usd = 0"),
    ("tree", "update dim_node set probability = probability / 2 where node_id = 1"),
    ("tree", "delete from dim_node where node_id = 2"),
    ("tree", "update dim_node set parent_id = 2 where node_id = 0"),
    ("completeness", f"delete from fct_year where {LAST}"),
    ("completeness", "delete from fct_demand where year = 2033"),
    ("completeness", f"delete from fct_infrastructure where {LAST}"),
    ("completeness", "delete from dim_node"),
    ("grain", f"insert into fct_fleet from fct_fleet where {LAST}"),
    ("grain", f"update fct_assignment set node_id = 0 where {LAST}"),
    ("grain", f"update fct_year set emission_cap_t = null where {LAST}"),
]  # fmt: skip
TAMPERED = {name for _, sql in TAMPERING for name in re.findall(r"\b(?:fct|dim)_\w+", sql)}


@pytest.fixture(scope="module")
def solved():
    terms = make_terms(
        *SETTINGS, clusters=[Routes((4, 3, 0), (0.8, 1, 1)), Routes((3, 2, 0), (0.6, 0.7, 1))]
    )
    return terms, solve_exactly(terms, gap=0.01)


@pytest.fixture(scope="module")
def context(solved, tmp_path_factory):
    """One run, whose tables are also kept in the schema `intact`."""
    with open_context(tmp_path_factory.mktemp("audit")) as context:
        store(context, *solved)
        context.database.execute("create schema intact")
        for name in TAMPERED:
            context.database.execute(f"create table intact.{name} as from main.{name}")
        yield context


@pytest.mark.parametrize(("check", "statement"), TAMPERING)
def test_tampering_is_caught_by_its_check(context, check, statement):
    context.database.execute(statement)
    try:
        assert check in [finding.check for finding in audit_run(context.connection, 1)]
    finally:
        for name in TAMPERED:
            if name in statement:
                context.database.execute(
                    f"create or replace table main.{name} as from intact.{name}"
                )


def test_the_true_plan_passes_and_every_check_is_tried(context):
    assert audit_run(context.connection, 1) == []
    assert {check for check, _ in TAMPERING} == {check.name for check in list_checks()}


def test_a_plan_that_fails_is_not_kept_and_other_runs_are_untouched(solved, context):
    terms, solution = solved
    plan = replace(solution.plan, assignments=solution.plan.assignments[1:])
    with pytest.raises(AuditFailedError, match=r"demand: .* such as node_id=0, year=2030"):
        store(context, terms, replace(solution, plan=plan))
    for name in context.database.list_run_tables():
        assert context.database.fetch(f"from {name} where run_id = 2") == []
    assert audit_run(context.connection, 1) == []


def test_a_fraction_of_a_bus_is_refused_before_a_column_can_round_it(solved, context):
    terms, solution = solved
    plan = replace(solution.plan, fleet=solution.plan.fleet.with_columns(pl.col("held") + 0.25))
    with pytest.raises(ValueError, match="fraction"):
        store(context, terms, replace(solution, plan=plan))


def test_a_run_without_a_plan_has_nothing_to_audit(context):
    run_id = store_failure(context, InfeasibleError("The budget is too low."))
    assert context.database.fetch(
        "select status, message, expected_cost_usd from fct_run where run_id = ?", [run_id]
    ) == [("infeasible", "The budget is too low.", None)]
    assert audit_run(context.connection, run_id) == []
    context.database.delete_runs([run_id])
    with pytest.raises(InputError, match="no run 2"):
        audit_run(context.connection, run_id)
