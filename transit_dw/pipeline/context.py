"""What a stage is given: the study, the source, and the warehouse being written."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from transit_dw.study import Study
from transit_dw.warehouse.database import Database, Parameters

if TYPE_CHECKING:
    import polars as pl

Progress = Callable[[str], None]


def ignore_progress(message: str) -> None:
    """The progress callback of a quiet run."""


@dataclass(frozen=True)
class Context:
    database: Database
    study: Study
    work_dir: Path
    """Scratch space, removed when the command ends."""
    cache_dir: Path
    """Kept between runs, for downloads. Whoever writes there creates it."""
    source: str | None = None
    date: datetime.date | None = None
    elevation: str | None = None
    case_name: str = "base"
    stage: str = "load"
    progress: Progress = ignore_progress

    @property
    def connection(self) -> duckdb.DuckDBPyConnection:
        return self.database.connection

    def write(self, name: str, frame: "pl.DataFrame") -> None:
        """Replace a table. It is dropped when this stage's inputs change."""
        self.database.write(name, frame, self.stage)

    def append(self, name: str, frame: "pl.DataFrame") -> None:
        """Add rows, matched by column name, to a run table declared in `sql/tables`."""
        self.database.append(name, frame)

    def read(self, sql: str, params: Parameters = ()) -> "pl.DataFrame":
        return self.database.read(sql, params)

    def build(self) -> None:
        """Build the SQL models downstream of what was written, and check them."""
        self.database.build()

    def assume(self, topic: str, detail: str) -> None:
        """Record an assumed value, which the summary shows and each run keeps."""
        self.database.execute(
            "insert into dim_assumption select ?, ?, ? except from dim_assumption",
            [self.stage, topic, detail],
        )

    def assumptions(self) -> "pl.DataFrame":
        """What every stage so far has assumed: stage, topic and detail."""
        return self.read("select stage, topic, detail from dim_assumption order by rowid")
