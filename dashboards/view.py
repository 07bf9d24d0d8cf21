"""What a card may know: the warehouse, the run, and the choices in the URL."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from transit_dw.dashboards.queries import runs, scenarios
from transit_dw.dashboards.reader import Reader

from transit_dw.report.layout import Row

Choice = TypeVar("Choice")


@dataclass(frozen=True)
class Settings:
    db: Path
    is_read_only: bool = True
    base_map: str | None = None


def choose_run(reader: Reader, asked: str | None) -> Row | None:
    """The run asked for if it exists, else the latest that is neither a what-if nor a sweep's."""
    listed = runs.list_runs(reader)
    for run in listed:
        if str(run["run_id"]) == asked:
            return run
    return max(listed, key=_rank_as_default, default=None)


def _rank_as_default(run: Row) -> tuple[bool, bool, int]:
    is_trial = run["is_swept"] or run["is_what_if"]
    return run["expected_cost_usd"] is not None, not is_trial, run["run_id"]


@dataclass
class View:
    """It notes in `used` all that a card reads, so the card is redrawn only if that changes."""

    settings: Settings
    _reader: Reader
    _run: Row | None
    _params: Mapping[str, str]
    used: dict[str, str | None] = field(default_factory=dict)

    def look_up(self, name: str) -> str | None:
        if name == ":stamp":
            return self._reader.stamp
        if name == ":run":
            return f"{self._run['run_id']} {self._run['created_at']}" if self._run else None
        return self._params.get(name)

    def get(self, name: str) -> str | None:
        self.used[name] = self.look_up(name)
        return self.used[name]

    def pick(self, name: str, choices: Iterable[Choice], default: Choice) -> Choice:
        """The URL selects among known values and supplies none."""
        asked = self.get(name)
        return next((choice for choice in choices if str(choice) == asked), default)

    @property
    def reader(self) -> Reader:
        self.get(":stamp")
        return self._reader

    @property
    def has_run(self) -> bool:
        return self.get(":run") is not None

    @property
    def has_plan(self) -> bool:
        return self.has_run and self.run["expected_cost_usd"] is not None

    @property
    def run(self) -> Row:
        self.get(":run")
        assert self._run is not None
        return self._run

    @property
    def run_id(self) -> int:
        return int(self.run["run_id"])

    @property
    def currency(self) -> str:
        return str(self.run["currency"]) if self.has_run else "USD"

    @property
    def scenario(self) -> Row:
        """The one in the URL, else the most likely."""
        return scenarios.find_scenario(self.reader, self.run_id, self.get("scenario") or "")
