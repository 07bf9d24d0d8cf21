"""The log of attempts.

An attempt that is killed, or cannot write, cannot log itself. So a refresh keeps a journal file
beside the warehouse, and the next writer logs whatever journals it finds.
"""

import datetime
import glob
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pydantic import BaseModel, Field, PrivateAttr, ValidationError

from transit_dw.warehouse.database import Database
from transit_dw.warehouse.writing import beside


def _now() -> datetime.datetime:
    return datetime.datetime.now(datetime.UTC)


class Step(BaseModel):
    case_name: str
    stage: str
    outcome: str
    reason: str = ""
    seconds: float = 0.0


class Attempt(BaseModel):
    """One row of `fct_attempt` with its rows of `fct_attempt_stage`."""

    attempt_id: str = Field(
        default_factory=lambda: f"{_now():%Y%m%dT%H%M%S.%f}-{secrets.token_hex(2)}"
    )
    command: str
    started_at: datetime.datetime = Field(default_factory=_now)
    seconds: float = 0.0
    outcome: str = "killed"
    """What the journal says until the attempt finishes."""
    message: str = "The process ended before it could say why."
    run_ids: list[int] = []
    stages: list[Step] = []
    _journal: Path | None = PrivateAttr(None)

    def keep_journal(self, warehouse: Path) -> None:
        self._journal = beside(warehouse, f"attempt-{self.attempt_id}.json")
        self._save()

    def finish(self, outcome: str, message: str) -> None:
        self.outcome, self.message = outcome, message
        self._update_seconds()

    @contextmanager
    def time_stage(self, case_name: str, stage: str, reason: str) -> Iterator[None]:
        step = Step(case_name=case_name, stage=stage, outcome="unfinished", reason=reason)
        self.stages.append(step)
        self._save()
        start = time.perf_counter()
        try:
            yield
            step.outcome = "done"
        finally:
            step.seconds = round(time.perf_counter() - start, 3)

    def _update_seconds(self) -> None:
        self.seconds = round((_now() - self.started_at).total_seconds(), 3)

    def _save(self) -> None:
        if self._journal is not None:
            self._update_seconds()
            with suppress(OSError):  # A full disk is reported by the write that matters.
                self._journal.write_text(self.model_dump_json(), "utf-8")


def log_attempts(database: Database, attempt: Attempt, warehouse: Path) -> list[Path]:
    """Log `attempt` and the journals of others. Returns the journals, to delete once published."""
    _insert(database, attempt)
    journals = sorted(warehouse.parent.glob(f"{glob.escape(warehouse.name)}.attempt-*.json"))
    for journal in journals:
        with suppress(OSError, ValidationError):  # Cut short by a full disk.
            earlier = Attempt.model_validate_json(journal.read_bytes())
            if not database.fetch("from fct_attempt where attempt_id = ?", [earlier.attempt_id]):
                _insert(database, earlier)
    return journals


def _insert(database: Database, attempt: Attempt) -> None:
    for table in ("fct_attempt", "fct_attempt_stage"):
        database.execute(f"delete from {table} where attempt_id = ?", [attempt.attempt_id])
    row = attempt.model_dump(exclude={"stages"})
    database.insert("fct_attempt", row | {"started_at": attempt.started_at.replace(tzinfo=None)})
    for number, step in enumerate(attempt.stages, start=1):
        row = {"attempt_id": attempt.attempt_id, "step": number} | step.model_dump()
        database.insert("fct_attempt_stage", row)
