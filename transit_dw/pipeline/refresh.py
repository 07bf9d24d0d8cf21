"""`transit-dw refresh`: repeat the recorded request, all or nothing, and log the attempt."""

import math
from contextlib import closing, suppress
from pathlib import Path

from transit_dw.errors import InfeasibleError, InputError, TransitError, WarehouseBusyError
from transit_dw.paths import expand_home
from transit_dw.pipeline.attempts import Attempt, log_attempts
from transit_dw.pipeline.changes import describe_run_change, describe_timetable_change
from transit_dw.pipeline.context import Progress, ignore_progress
from transit_dw.pipeline.guard import SuspectSourceError
from transit_dw.pipeline.running import WAIT_S, run_job, was_interrupted
from transit_dw.pipeline.session import Session
from transit_dw.warehouse.migrations import find_current_version, read_version
from transit_dw.warehouse.reading import connect, require_warehouse
from transit_dw.warehouse.writing import Writer, explain_write_failures, lock_warehouse

_OUTCOMES: dict[type[BaseException], str] = {
    SuspectSourceError: "refused",
    InfeasibleError: "infeasible",
    WarehouseBusyError: "busy",
    KeyboardInterrupt: "interrupted",
}


def refresh(
    db: Path,
    attempt: Attempt,
    *,
    force: bool = False,
    keep: int | None = None,
    wait_s: float = WAIT_S,
    progress: Progress = ignore_progress,
) -> None:
    """Fills in `attempt` whether it returns or raises."""
    db = expand_home(db).resolve()
    try:
        require_warehouse(db)
        with lock_warehouse(db, wait_s, progress) as writer:
            attempt.keep_journal(db)
            try:
                with explain_write_failures(db):
                    session = Session(writer, attempt, progress)
                    session.guards_source = not force
                    _repeat_request(session, keep)
            except (Exception, KeyboardInterrupt) as error:
                _record_failure(attempt, error)
                attempt.keep_journal(db)
                if not isinstance(error, WarehouseBusyError):
                    _publish_log(writer, attempt)
                raise
    except (Exception, KeyboardInterrupt) as error:
        if attempt.outcome == "killed":  # It never got the lock.
            _record_failure(attempt, error)
            if isinstance(error, WarehouseBusyError):
                attempt.keep_journal(db)
        raise


def _repeat_request(session: Session, keep: int | None) -> None:
    request = session.read_request()
    if request is None:
        raise InputError(f"{session.writer.path} records no source. Use `transit-dw run` first.")
    old_timetable, old_runs = session.read_timetable(), session.read_request_runs()
    jobs = [session.make_job(request, case, request.load_study(case)) for case in request.cases]
    for job in jobs:
        # Inputs that return to an earlier state get a new run, or a superseded one would be latest.
        reuse = (session.find_run(job) or 0) >= old_runs.get(job.case_name, math.inf)
        run_job(session, job, reuse=reuse, is_last=job is jobs[-1])
        if was_interrupted(session):
            raise KeyboardInterrupt
    session.record_request(request)

    timetable, runs = session.read_timetable(), session.read_request_runs()
    lines: list[str] = []
    if runs != old_runs or any(step.outcome == "done" for step in session.attempt.stages):
        lines += describe_timetable_change(old_timetable, timetable)
    for case, run_id in runs.items():
        if run_id != old_runs.get(case):
            lines += describe_run_change(session.database, old_runs.get(case), run_id)
    removed = _prune(session, keep) if keep else 0
    if removed:
        lines.append(f"Removed {removed} old run{'s' * (removed > 1)}")
    is_updated = bool(lines)
    lines = lines or ["Nothing has changed"]
    if timetable and timetable.has_expired:
        lines.append(f"Note: the source's service ended on {timetable.valid_until}")
    session.attempt.finish("updated" if is_updated else "unchanged", "\n".join(lines))
    session.publish(compact=removed > 0)


def _prune(session: Session, keep: int) -> int:
    """Remove all but the latest `keep` runs and those that this refresh stands on."""
    database = session.database
    older = database.fetch("select run_id from fct_run order by run_id desc offset ?", [keep])
    doomed = [run_id for (run_id,) in older if run_id not in session.attempt.run_ids]
    if doomed:
        database.delete_runs(doomed)
        database.build()
    return len(doomed)


def _record_failure(attempt: Attempt, error: BaseException) -> None:
    outcome = next((name for kind, name in _OUTCOMES.items() if isinstance(error, kind)), "failed")
    attempt.run_ids = []
    attempt.finish(outcome, str(error) if isinstance(error, TransitError) else repr(error))


def _publish_log(writer: Writer, attempt: Attempt) -> None:
    """Publish the failed attempt and nothing else. If even that fails, its journal remains."""
    with suppress(Exception):
        with closing(connect(writer.path)) as connection:
            if read_version(connection) != find_current_version():
                return
        journals = log_attempts(writer.check_out(), attempt, writer.path)
        writer.publish()
        for journal in journals:
            journal.unlink(missing_ok=True)
