"""`transit-dw sweep`: the client prepares, stores and audits; the workers only solve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from transit_dw.errors import InfeasibleError, NoPlanFoundError, TransitError
from transit_dw.pipeline.attempts import Step
from transit_dw.pipeline.context import Context, Progress, ignore_progress
from transit_dw.pipeline.forecast import read_nodes
from transit_dw.pipeline.plan import read_inputs, store_failure, store_run
from transit_dw.pipeline.request import Request
from transit_dw.pipeline.running import WAIT_S, open_session
from transit_dw.pipeline.session import Job, Session
from transit_dw.pipeline.stages import digest
from transit_dw.plan.run import PlanResult
from transit_dw.sweep.cluster import Cluster
from transit_dw.sweep.points import Point, list_points
from transit_dw.sweep.task import digest_code, solve_point

_RESUME = "The points that finished are kept, and the same command resumes."


@dataclass(frozen=True)
class _Item:
    number: int
    point: Point
    job: Job


def run_sweep(
    request: Request,
    variations: Sequence[str],
    db: Path,
    *,
    one_at_a_time: bool = False,
    scheduler: str | None = None,
    workers: int | None = None,
    wait_s: float = WAIT_S,
    progress: Progress = ignore_progress,
) -> list[int]:
    """One sweep for each case of the request. Returns their `sweep_id`s."""
    points = {
        case: list_points(
            partial(request.load_study, case), variations, one_at_a_time=one_at_a_time
        )
        for case in request.cases
    }
    for warning in request.list_warnings():
        progress(warning)
    design = "one_at_a_time" if one_at_a_time else "grid"
    cluster = Cluster(scheduler, workers, wait_s)
    with open_session(db, "sweep", wait_s, progress) as session, cluster:
        _record_source(session, request)
        sweep_ids = []
        for case, case_points in points.items():
            items = [
                _Item(number, p, session.make_job(request, f"{case}: {p.name}", p.study))
                for number, p in enumerate(case_points, start=1)
            ]
            sweep_ids.append(_Sweep(session, cluster, design, items).finish())
    return sweep_ids


def _record_source(session: Session, request: Request) -> None:
    """What `refresh` repeats is left alone, unless the sweep brings another timetable."""
    fields = {"source", "date", "elevation"}
    recorded = session.read_request()
    if recorded is None or recorded.model_dump(include=fields) != request.model_dump(
        include=fields
    ):
        session.record_request(request)


class _Sweep:
    def __init__(self, session: Session, cluster: Cluster, design: str, items: list[_Item]) -> None:
        self._session, self._cluster, self._design, self._items = session, cluster, design, items
        self._finished = 0
        self._errors: list[Exception] = []
        # Fingerprints settle only once every stage has run.
        order = [item for group in self._group(items) for item in group]
        session.prepare(next((i for i in order if not session.find_run(i.job)), order[-1]).job)
        self._fingerprint = digest([design, [session.fingerprint(item.job) for item in items]])
        ((self._sweep_id,),) = session.database.fetch(
            "select coalesce(max(sweep_id) filter (sweep_fingerprint = ?), max(sweep_id) + 1, 1) "
            "from dim_sweep_point",
            [self._fingerprint],
        )

    def finish(self) -> int:
        """Solve and store the points that have no run yet."""
        session = self._session
        for table in ("dim_sweep_point", "dim_sweep_setting"):
            session.database.execute(f"delete from {table} where sweep_id = ?", [self._sweep_id])
        unsolved = []
        for item in self._items:
            if run_id := session.find_run(item.job):
                session.note_reuse(item.job, "plan")
                self._add_point(item, run_id)
            else:
                unsolved.append(item)
        if self._finished:
            session.progress(f"sweep: {self._finished} of {len(self._items)} points are up to date")
            self._publish()
        try:
            groups = self._group(unsolved)
            for group in groups:
                self._solve_group(group, max(map(len, groups)))
            if self._errors:
                raise self._errors[0]
        except TransitError as error:
            error.add_note(_RESUME)
            raise
        except KeyboardInterrupt:
            session.progress(f"sweep: interrupted. {_RESUME}")
            raise
        return int(self._sweep_id)

    def _group(self, items: list[_Item]) -> list[list[_Item]]:
        """Points that share a simulation. The baseline's go last, to leave the network its own."""
        groups: dict[str, list[_Item]] = {}
        for item in items:
            key = digest([self._session.fingerprint(item.job, s) for s in ("simulate", "forecast")])
            groups.setdefault(key, []).append(item)
        return sorted(groups.values(), key=lambda group: any(i.point.is_baseline for i in group))

    def _solve_group(self, group: list[_Item], most_tasks: int) -> None:
        """Storing a run reads its simulation, so one group ends before the next is prepared."""
        session = self._session
        context = session.prepare(group[0].job)
        shared = read_inputs(context), read_nodes(context), digest_code()
        workers = self._cluster.start(most_tasks, session.writer.work_dir)
        session.progress(f"sweep: {len(group)} to solve, on {workers} worker{'s' * (workers > 1)}")
        tasks = {index: (item.job.study, *shared) for index, item in enumerate(group)}
        for batch in self._cluster.run(solve_point, tasks):
            reports = [self._store(context, group[index], result) for index, result in batch]
            self._publish()
            for report in reports:
                session.progress(report)

    def _store(self, context: Context, item: _Item, result: PlanResult | Exception) -> str:
        """A point that fails is put off until the others have finished."""
        job = item.job
        context = replace(context, study=job.study, case_name=job.case_name)
        try:
            if isinstance(result, InfeasibleError | NoPlanFoundError):
                run_id, seconds = store_failure(context, result), 0.0
                status = "infeasible" if isinstance(result, InfeasibleError) else "no plan found"
            elif isinstance(result, Exception):
                return self._put_off(item, result)
            else:
                run_id, seconds = store_run(context, result), float(result.outcome["solve_seconds"])
                status = str(result.outcome["status"])
        except TransitError as error:
            return self._put_off(item, error)
        self._session.record_run(run_id, job)
        step = Step(case_name=job.case_name, stage="plan", outcome="done", seconds=seconds)
        self._session.attempt.stages.append(step)
        self._add_point(item, run_id)
        return f"sweep: {self._finished} of {len(self._items)} kept; {item.point.name}: {status}"

    def _put_off(self, item: _Item, error: Exception) -> str:
        error.add_note(f"This was the point {item.point.name}.")
        self._errors.append(error)
        return f"sweep: {item.point.name} failed: {error}"

    def _add_point(self, item: _Item, run_id: int) -> None:
        database = self._session.database
        ids = {"sweep_id": self._sweep_id, "run_id": run_id}
        point = {
            "design": self._design,
            "point": item.number,
            "points": len(self._items),
            "is_baseline": item.point.is_baseline,
            "sweep_fingerprint": self._fingerprint,
        }
        database.insert("dim_sweep_point", ids | point)
        for key, value in item.point.settings.items():
            database.insert("dim_sweep_setting", ids | {"key": key, "value": value})
        self._session.attempt.run_ids.append(run_id)
        self._finished += 1

    def _publish(self) -> None:
        attempt, total = self._session.attempt, len(self._items)
        is_updated = any(step.outcome == "done" for step in attempt.stages)
        outcome = "updated" if is_updated else "unchanged"
        if self._finished < total:  # This stays in the log only if no later point is published.
            outcome = "failed" if self._errors else "interrupted"
        attempt.finish(outcome, f"Sweep {self._sweep_id}: {self._finished} of {total} points")
        self._session.publish(keep_working=True)
