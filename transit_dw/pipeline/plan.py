"""The plan stage: solve the program, store the run, and audit it from the tables."""

import datetime
from collections.abc import Mapping
from importlib.metadata import version

import polars as pl

from transit_dw.errors import InfeasibleError, TransitError
from transit_dw.pipeline import forecast
from transit_dw.pipeline.charging import store_charging
from transit_dw.pipeline.context import Context
from transit_dw.plan.inputs import PlanInputs
from transit_dw.plan.run import PlanResult, plan_run
from transit_dw.study import Study
from transit_dw.study.prices import describe_inherited_prices
from transit_dw.warehouse.audit import audit_run

STUDY_KEYS = (
    *forecast.STUDY_KEYS,
    "horizon",
    "finance",
    "budget",
    "emissions",
    "mandate",
    "fleet",
    "driver",
    "diesel",
    "battery",
    "electricity",
    "hydrogen",
    "charging",
    "infrastructure",
    "buses",
    "seasons",
    "simulator",
    "solver",
)


class AuditFailedError(TransitError):
    """The plan breaks a constraint or misstates its cost, so it is not published."""


def run(context: Context) -> None:
    nodes = forecast.read_nodes(context)
    result = plan_run(context.study, read_inputs(context), nodes, context.progress)
    context.progress("plan: storing and auditing")
    store_run(context, result)


def read_inputs(context: Context) -> PlanInputs:
    return PlanInputs(
        simulation=context.read("from fct_cluster_simulation order by all"),
        charger_ratios=context.read("from fct_charger_ratio order by all"),
        vehicles=context.read("from dim_vehicle order by all"),
        seasons=context.read("from dim_season order by all"),
    )


def store_run(
    context: Context, result: PlanResult, study: Study | None = None, case_name: str | None = None
) -> int:
    """Add a run with its charging load. The context must hold the run's own simulation."""
    run_id = store_plan(context, result, study, case_name)
    store_charging(context, run_id)
    return run_id


def store_plan(
    context: Context, result: PlanResult, study: Study | None = None, case_name: str | None = None
) -> int:
    """Add a run's plan. If it fails the audit, none of it is left."""
    run_id = _add_run(context, result.outcome, study, case_name)
    notes = [("plan", each.topic, each.detail) for each in result.assumptions]
    lengths_m = result.tables["dim_run_version"]["length_m"].to_list()
    if prices := describe_inherited_prices(study or context.study, lengths_m):
        notes.append(("plan", "prices", prices))
    schema = dict.fromkeys(("stage", "topic", "detail"), pl.String)
    own = pl.DataFrame(notes, schema=schema, orient="row")
    tables = {**result.tables, "fct_assumption": pl.concat([context.assumptions(), own])}
    for name, table in tables.items():
        context.append(name, table.with_columns(run_id=pl.lit(run_id, pl.Int32)))
    if findings := audit_run(context.connection, run_id):
        context.database.delete_runs([run_id])
        raise AuditFailedError(
            "The plan failed its audit and was not published. This is a fault in transit-dw; "
            "please report it with your study.\n" + "\n".join(f"  {each}" for each in findings)
        )
    return run_id


def store_failure(
    context: Context, error: TransitError, study: Study | None = None, case_name: str | None = None
) -> int:
    """Add a run that has no plan, as a point of a sweep may."""
    status = "infeasible" if isinstance(error, InfeasibleError) else "no_plan_found"
    return _add_run(context, {"status": status, "message": str(error)}, study, case_name)


def _add_run(
    context: Context, outcome: Mapping[str, str | float], study: Study | None, case_name: str | None
) -> int:
    study = study or context.study
    horizon = study.horizon
    ((run_id,),) = context.database.fetch("select coalesce(max(run_id), 0) + 1 from fct_run")
    source = context.read(
        "select name as source_name, fingerprint as source_fingerprint, is_synthetic "
        "from dim_source"
    )
    row = {
        "run_id": run_id,
        "case_name": case_name or context.case_name,
        "scenarios": (study.battery.branches * study.hydrogen.branches) ** (horizon.stages - 1),
        "created_at": datetime.datetime.now(datetime.UTC).replace(tzinfo=None),
        "start_year": horizon.years[0],
        "end_year": horizon.years[-1],
        "years_per_stage": horizon.years_per_stage,
        "real_discount_rate": study.finance.real_discount_rate,
        "depreciation_rate": study.finance.depreciation_rate,
        "max_average_age_years": study.fleet.max_average_age_years,
        "currency": study.finance.currency,
        "package_version": version("transit-dw"),
        "study_json": study.model_dump_json(),
        **source.row(0, named=True),
        **outcome,
    }
    context.append("fct_run", pl.DataFrame([row]))
    return int(run_id)
