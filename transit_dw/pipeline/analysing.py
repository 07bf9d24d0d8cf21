"""`transit-dw run --analyse`: add the analyses to a run that is already published."""

from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from transit_dw.analysis.information import Cost
from transit_dw.analysis.run import Model, analyse
from transit_dw.errors import WarehouseBusyError
from transit_dw.pipeline.context import Context, Progress, ignore_progress
from transit_dw.pipeline.forecast import read_nodes
from transit_dw.pipeline.plan import read_inputs, store_plan
from transit_dw.pipeline.running import WAIT_S, open_session
from transit_dw.pipeline.session import Job, Session
from transit_dw.pipeline.stages import digest_settings
from transit_dw.plan.build import Terms
from transit_dw.plan.problem import Solution
from transit_dw.plan.run import tabulate_run
from transit_dw.study.loading import restore_study
from transit_dw.warehouse.database import Database

_TABLES = ("fct_budget_overrun", "fct_stress_test", "fct_information_value")
_INTERRUPTED = "from fct_run where run_id = ? and status = 'interrupted'"
_ONE_SCENARIO = ("battery.branches=1", "hydrogen.branches=1")


def analyse_run(
    run_id: int, db: Path, wait_s: float = WAIT_S, progress: Progress = ignore_progress
) -> None:
    """The warehouse is locked only to read and to store, not while the programs are solved."""
    # This copy is never published, so the network tables stay those of the run.
    with open_session(db, "analyse", wait_s, progress) as session:
        case_name, record, cost = _read_run(session, run_id)
        if session.database.fetch(_INTERRUPTED, [run_id]):
            progress(f"analysis: left out, as run {run_id} was interrupted")
            return
        job = _make_job(session, case_name, record)
        if session.find_run(job) != run_id:
            raise _explain_change(run_id)
        model = _read_model(session, job)
        progress("analysis: simulating the batteries of average progress")
        average = _read_model(session, _make_job(session, case_name, record, *_ONE_SCENARIO))

    tables = analyse(model, cost, average, audit_plan, progress)

    with open_session(db, "analyse", wait_s, progress) as session:
        if _read_run(session, run_id) != (case_name, record, cost):
            raise _explain_change(run_id)
        for name in _TABLES:
            session.database.execute(f"delete from {name} where run_id = ?", [run_id])
        for name, table in tables.items():
            session.database.append(name, table.with_columns(run_id=pl.lit(run_id)))
        session.database.build()
        session.attempt.finish("updated", f"Analysed run {run_id}")
        session.publish()


def audit_plan(terms: Terms, solution: Solution) -> None:
    """Put a plan that is not kept through the SQL audit, in a warehouse of its own."""
    with TemporaryDirectory() as name, closing(Database(Path(name) / "audit.duckdb")) as database:
        database.ensure_lasting_tables()
        context = Context(database, terms.study, Path(name), Path(name))
        source = {"name": "", "kind": "", "is_synthetic": False, "fingerprint": ""}
        context.write("dim_source", pl.DataFrame([source]))
        store_plan(context, tabulate_run(terms, solution, 0.0))


def _read_run(session: Session, run_id: int) -> tuple[str, str, Cost]:
    for case_name, record, bound_usd, cost_usd in session.database.fetch(
        "select case_name, study_json, lower_bound_usd, expected_cost_usd "
        "from fct_run where run_id = ?",
        [run_id],
    ):
        return case_name, record, Cost(bound_usd, cost_usd)
    raise _explain_change(run_id)


def _make_job(session: Session, case_name: str, record: str, *overrides: str) -> Job:
    request, study = session.read_request(), restore_study(record, overrides)
    assert request is not None, "every run records its request"
    request = request.model_copy(update={"until": "plan"})
    job = Job(request, case_name, study, digest_settings(study), session.loaded_source or "")
    return job if session.is_current(job, "load") else session.make_job(request, case_name, study)


def _read_model(session: Session, job: Job) -> Model:
    context = session.prepare(job)
    return Model(job.study, read_inputs(context), read_nodes(context))


def _explain_change(run_id: int) -> WarehouseBusyError:
    return WarehouseBusyError(
        f"The warehouse or the inputs of run {run_id} changed before it was analysed. "
        "Run the command again."
    )
