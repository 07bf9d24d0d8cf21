"""Bringing a working copy up to date: each stage is redone only if its inputs have changed."""

import json
from dataclasses import dataclass, replace

from transit_dw.pipeline.attempts import Attempt, Step, log_attempts
from transit_dw.pipeline.context import Context, Progress
from transit_dw.pipeline.guard import Timetable, refuse_if_suspect
from transit_dw.pipeline.request import Request
from transit_dw.pipeline.stages import (
    STAGES,
    UPSTREAM,
    Recipe,
    digest,
    digest_package,
    digest_settings,
    import_stage,
    read_recipe,
)
from transit_dw.study import Study
from transit_dw.warehouse.writing import Writer, beside

Inputs = dict[str, str]
"""A hash of each thing that a stage's result depends on, by a name that users can read."""

_SOURCE = "the source"
_SHOWN_REASONS = 3


@dataclass(frozen=True)
class Job:
    """One case of a request, with its study resolved and its source looked at."""

    request: Request
    case_name: str
    study: Study
    settings: Inputs
    source_fingerprint: str


class Session:
    """One command's work on a locked warehouse. Nothing shows until it is published."""

    def __init__(self, writer: Writer, attempt: Attempt, progress: Progress) -> None:
        self.writer = writer
        self.attempt = attempt
        self.progress = progress
        self.database = writer.check_out()
        self.guards_source = False
        self._cache_dir = beside(writer.path, "cache")
        self._source_fingerprints: dict[str, str] = {}
        self._recipes: dict[str, Recipe] = {}
        self._done: dict[str, Inputs] = json.loads(self.database.recall("stages") or "{}")
        is_damaged = self.database.forget_missing()
        if is_damaged:
            self._forget(list(self._done))
        is_same_code = self.database.recall("package") == digest_package()
        if is_same_code:
            stored = json.loads(self.database.recall("recipes") or "{}")
            self._recipes = {stage: Recipe(**recipe) for stage, recipe in stored.items()}
        self._must_build = is_damaged or not is_same_code
        if self._must_build:
            self.database.ensure_lasting_tables()
            self.database.drop_models()

    @property
    def loaded_source(self) -> str | None:
        """The fingerprint of the source that the network tables came from."""
        return self._done.get("load", {}).get(_SOURCE)

    def read_request(self) -> Request | None:
        record = self.database.recall("request")
        return None if record is None else Request.model_validate_json(record)

    def read_timetable(self) -> Timetable | None:
        record = self.database.recall("timetable")
        return None if record is None else Timetable.model_validate_json(record)

    def record_request(self, request: Request) -> None:
        """Make `request`, and the runs of this attempt, what the next refresh starts from."""
        self.database.remember("request", request.model_dump_json())
        runs = dict(zip(request.cases, self.attempt.run_ids, strict=False))
        self.database.remember("request_runs", json.dumps(runs))

    def read_request_runs(self) -> dict[str, int]:
        return dict(json.loads(self.database.recall("request_runs") or "{}"))

    def make_job(self, request: Request, case_name: str, study: Study) -> Job:
        """Looks at the source, once for all studies that read it alike."""
        settings = digest_settings(study)
        key = digest([request.source, self._recipe("load").select(settings)])
        if key not in self._source_fingerprints:
            from transit_dw.sources.fingerprint import fingerprint_source

            self._source_fingerprints[key] = fingerprint_source(
                request.source, study, request.date, request.elevation, self._cache_dir
            )
        return Job(request, case_name, study, settings, self._source_fingerprints[key])

    def fingerprint(self, job: Job, stage: str = "plan") -> str:
        """Equal for two jobs if `stage` gives both the same result. Settled once it has run."""
        return digest(self._list_inputs(job, stage))

    def is_current(self, job: Job, stage: str) -> bool:
        return stage in self._done and self._done[stage] == self._list_inputs(job, stage)

    def prepare(self, job: Job, until: str = "forecast") -> Context:
        """Make the network tables those of `job`, as far as `until`; drop stale ones beyond it.

        Returns the context for the plan stage.
        """
        old_source = self.loaded_source
        reasons = {stage: self._explain(job, stage) for stage in self._done if stage != "plan"}
        self._forget([stage for stage, reason in reasons.items() if reason])
        self._rebuild_models()
        context = self._make_context(job)
        for stage in STAGES[:-1][: STAGES.index(until) + 1]:
            if stage in self._done:
                self.note_reuse(job, stage)
                continue
            self._run_stage(job, replace(context, stage=stage), reasons.get(stage, "not built yet"))
            if stage == "load":
                self._accept_timetable(is_new_source=job.source_fingerprint != old_source)
        return context

    def solve(self, job: Job, context: Context) -> int:
        """Run the plan stage on what `prepare` left. Returns the new run."""
        reason = self._explain(job, "plan") if "plan" in self._done else "not built yet"
        self._forget(["plan"])
        self._run_stage(job, context, reason or "no finished run of it is the latest")
        ((run_id,),) = self.database.fetch("select max(run_id) from fct_run")
        self.record_run(run_id, job)
        return int(run_id)

    def record_run(self, run_id: int, job: Job) -> None:
        """Call after storing a run. Its assumptions are now its own, and not the network's."""
        self.database.insert("meta_run", {"run_id": run_id, "fingerprint": self.fingerprint(job)})
        self.database.execute("delete from dim_assumption where stage = 'plan'")

    def find_run(self, job: Job) -> int | None:
        """The latest run made from the same inputs as `job`, unless it was cut short."""
        if job.request.until != "plan" or not self.database.fetch("from meta_run limit 1"):
            return None
        ((run_id,),) = self.database.fetch(
            "select max(run_id) from meta_run join fct_run using (run_id) "
            "where fingerprint = ? and status != 'interrupted'",
            [self.fingerprint(job)],
        )
        return None if run_id is None else int(run_id)

    def note_reuse(self, job: Job, stage: str) -> None:
        self.attempt.stages.append(Step(case_name=job.case_name, stage=stage, outcome="reused"))

    def publish(self, *, keep_working: bool = False, compact: bool = False) -> None:
        """Log the attempt, and put the working copy in the warehouse's place."""
        self._rebuild_models()
        recipes = {stage: recipe.model_dump() for stage, recipe in self._recipes.items()}
        self.database.remember("package", digest_package())
        self.database.remember("recipes", json.dumps(recipes))
        self.database.remember("stages", json.dumps(self._done))
        journals = log_attempts(self.database, self.attempt, self.writer.path)
        if keep_working:
            self.writer.publish_progress()
        else:
            self.writer.publish(compact=compact)
        for journal in journals:
            journal.unlink(missing_ok=True)

    def _rebuild_models(self) -> None:
        """Left until stale tables are dropped, since new SQL may not fit them."""
        if self._must_build:
            self.database.build()
            self._must_build = False

    def _accept_timetable(self, *, is_new_source: bool) -> None:
        old, new = self.read_timetable(), Timetable.measure(self.database)
        if old and is_new_source and self.guards_source:
            refuse_if_suspect(old, new)
        self.database.remember("timetable", new.model_dump_json())

    def _make_context(self, job: Job) -> Context:
        return Context(
            self.database,
            job.study,
            self.writer.work_dir,
            self._cache_dir,
            source=job.request.source,
            date=job.request.date,
            elevation=job.request.elevation,
            case_name=job.case_name,
            stage="plan",
            progress=self.progress,
        )

    def _run_stage(self, job: Job, context: Context, reason: str) -> None:
        stage = context.stage
        self.progress(f"{stage}: {reason}" if reason != "not built yet" else stage)
        with self.attempt.time_stage(job.case_name, stage, reason):
            import_stage(stage).run(context)
            context.build()
        self._recipes.pop(stage, None)  # Only now is it known which SQL is this stage's.
        self._done[stage] = self._list_inputs(job, stage)

    def _recipe(self, stage: str) -> Recipe:
        if stage not in self._recipes:
            tables = self.database.list_stage_tables()
            self._recipes[stage] = read_recipe(stage, self.database.project, tables)
        return self._recipes[stage]

    def _list_inputs(self, job: Job, stage: str) -> Inputs:
        recipe = self._recipe(stage)
        inputs = {"transit-dw": recipe.code}
        if stage == "load":
            request = job.request
            inputs[_SOURCE] = job.source_fingerprint
            inputs["the command"] = digest([request.source, request.date, request.elevation])
        if stage == "plan":
            inputs["the case"] = job.case_name
        inputs |= recipe.select(job.settings)
        return inputs | {name: self.fingerprint(job, name) for name in UPSTREAM[stage]}

    def _explain(self, job: Job, stage: str) -> str:
        """What differs between `job` and what the stage last ran on; empty if nothing."""
        old, new = self._done[stage], self._list_inputs(job, stage)
        changed = [name for name in new | old if new.get(name) != old.get(name)]
        if "transit-dw" in changed:
            return "transit-dw itself changed"
        changed = [f"the {name} stage" if name in STAGES else name for name in changed]
        more = " and more" if len(changed) > _SHOWN_REASONS else ""
        return f"{', '.join(changed[:_SHOWN_REASONS])}{more} changed" if changed else ""

    def _forget(self, stages: list[str]) -> None:
        tables = self.database.list_stage_tables()
        self.database.drop(name for name, stage in tables.items() if stage in stages)
        for stage in stages:
            self._done.pop(stage, None)
            self.database.execute("delete from dim_assumption where stage = ?", [stage])
