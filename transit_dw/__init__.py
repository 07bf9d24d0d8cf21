"""Plan a bus fleet's move to zero emissions. `run` and `connect` are the whole public API."""

import datetime
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import duckdb

__all__ = ["connect", "run"]

# Imports are inside the functions so that `transit-dw --help` starts at once.


def run(
    source: str | os.PathLike[str] | None = None,
    *,
    config: str | os.PathLike[str] = "default",
    cases: Iterable[str] = ("base",),
    overrides: Iterable[str] = (),
    db: str | os.PathLike[str] = "transit.duckdb",
    until: str = "plan",
    date: datetime.date | str | None = None,
    elevation: str | os.PathLike[str] | None = None,
    progress: Callable[[str], None] | None = None,
) -> list[int]:
    """Do what `transit-dw run` does, and return the `run_id` of each case.

    `overrides` are `KEY=VALUE` texts, as `--set` takes them. A failure that is the user's to act
    on raises a `transit_dw.errors.TransitError`.
    """
    from transit_dw.pipeline.context import ignore_progress
    from transit_dw.pipeline.request import Request
    from transit_dw.pipeline.running import run_request

    request = Request.make(
        source,
        config=config,
        cases=cases,
        overrides=overrides,
        until=until,
        date=date,
        elevation=elevation,
    )
    return run_request(request, Path(db), progress=progress or ignore_progress).run_ids


def connect(db: str | os.PathLike[str] = "transit.duckdb") -> "duckdb.DuckDBPyConnection":
    """Open the warehouse read-only, as it is now. Connect again to see a later run."""
    from transit_dw.warehouse import reading

    return reading.connect(db)
