"""`transit-dw run`: each case of a request, through the stages, into the warehouse."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from transit_dw.errors import InputError, TransitError
from transit_dw.pipeline.attempts import Attempt
from transit_dw.pipeline.context import Progress, ignore_progress
from transit_dw.pipeline.request import Request
from transit_dw.pipeline.session import Job, Session
from transit_dw.pipeline.stages import digest_settings
from transit_dw.study.loading import restore_study
from transit_dw.warehouse.origins import list_changed_origins
from transit_dw.warehouse.reading import require_warehouse
from transit_dw.warehouse.writing import lock_warehouse

WAIT_S = 30.0


@contextmanager
def open_session(
    db: Path, command: str, wait_s: float = WAIT_S, progress: Progress = ignore_progress
) -> Iterator[Session]:
    """Lock the warehouse and work on a copy. What is not published on leaving is dropped."""
    with lock_warehouse(db, wait_s, progress) as writer:
        yield Session(writer, Attempt(command=command), progress)


def run_request(
    request: Request, db: Path, wait_s: float = WAIT_S, progress: Progress = ignore_progress
) -> Attempt:
    studies = {case: request.load_study(case) for case in request.cases}
    for warning in request.list_warnings():
        progress(warning)
    with open_session(db, "run", wait_s, progress) as session:
        jobs = [session.make_job(request, case, study) for case, study in studies.items()]
        # Whoever asks for a run expects to find it as the latest, so only the latest are reused.
        found = [session.find_run(job) for job in jobs]
        reuse = found == _list_latest_runs(session, len(jobs))
        for job in jobs:
            is_last = job is jobs[-1]
            try:
                run_job(session, job, reuse=reuse, is_last=is_last)
            except TransitError as error:
                if job is not jobs[0] and not reuse:
                    error.add_note(f"This was case {job.case_name}. The cases before it are kept.")
                raise
            is_last = is_last or was_interrupted(session)
            _finish_attempt(session.attempt)
            session.record_request(request)
            if is_last or not reuse:
                session.publish(keep_working=not is_last)
            if is_last:
                break
        return session.attempt


def run_what_if(
    run_id: int,
    case_name: str,
    overrides: Iterable[str],
    db: Path,
    wait_s: float = WAIT_S,
    progress: Progress = ignore_progress,
) -> Attempt:
    """Solve an earlier run's study with overrides, on the network as it is loaded.

    The source is read only if the load itself is affected. What `refresh` repeats stays as it is.
    """
    require_warehouse(db)
    with open_session(db, "what-if", wait_s, progress) as session:
        records = session.database.fetch(
            "select study_json from fct_run where run_id = ?", [run_id]
        )
        request = session.read_request()
        if not records or request is None:
            raise InputError(f"{db} has no run {run_id}. Its runs are listed in fct_run.")
        request = request.model_copy(update={"until": "plan", "cases": (case_name,)})
        study = restore_study(records[0][0], overrides)
        job = Job(request, case_name, study, digest_settings(study), session.loaded_source or "")
        if not session.is_current(job, "load"):
            job = session.make_job(request, case_name, study)
            session.guards_source = True
        run_job(session, job, reuse=[session.find_run(job)] == _list_latest_runs(session, 1))
        (new_run_id,) = session.attempt.run_ids
        for topic in list_changed_origins(session.database.connection, run_id, new_run_id):
            name = topic if topic == "transit-dw" else f"the {topic}"
            progress(f"note: {name} has changed since run {run_id}; the new one is used")
        _finish_attempt(session.attempt)
        session.publish()
        return session.attempt


def run_job(session: Session, job: Job, *, reuse: bool, is_last: bool = True) -> None:
    """The network tables end up describing the last job, so only it needs them when reused."""
    until = job.request.until
    if len(job.request.cases) > 1:
        session.progress(f"case {job.case_name}")
    if until != "plan":
        session.prepare(job, until)
        return
    run_id = session.find_run(job) if reuse else None
    if run_id is None:
        run_id = session.solve(job, session.prepare(job))
    else:
        if is_last:
            session.prepare(job)
        session.note_reuse(job, "plan")
        session.progress(f"plan: run {run_id} is up to date")
    session.attempt.run_ids.append(run_id)


def _finish_attempt(attempt: Attempt) -> None:
    is_updated = any(step.outcome == "done" for step in attempt.stages)
    attempt.finish("updated" if is_updated else "unchanged", "")


def _list_latest_runs(session: Session, count: int) -> list[int]:
    rows = session.database.fetch(
        "select run_id from fct_run order by run_id desc limit ?", [count]
    )
    return sorted(run_id for (run_id,) in rows)


def was_interrupted(session: Session) -> bool:
    query = "from fct_run where run_id in (select unnest(?::integer[])) and status = 'interrupted'"
    return bool(session.database.fetch(query, [session.attempt.run_ids]))
