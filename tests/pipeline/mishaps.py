"""Refreshes that go wrong, each run in a process of its own."""

import json
import linecache
import os
import resource
import signal
import sys
from pathlib import Path

from transit_dw import cli
from transit_dw.warehouse.models import read_project

TRACED = ("writing.py", "session.py", "attempts.py", "refresh.py", "database.py")
read_project().list_downstream([])  # Parses the SQL once for all forks.


def refresh(db: Path) -> None:
    sys.argv = ["transit-dw", "refresh", "--db", str(db)]
    cli.main()


def refresh_and_die(db: Path, fatal_line: tuple[str, int] | None, record: Path) -> None:
    """SIGKILL on first reaching a line; or, with none given, record the lines reached."""
    reached: dict[tuple[str, int], str] = {}

    def trace(frame, event, argument):
        if not frame.f_code.co_filename.endswith(TRACED):
            return None
        line = (frame.f_code.co_filename, frame.f_lineno)
        if event == "line":
            if line == fatal_line:
                os.kill(os.getpid(), signal.SIGKILL)
            reached[line] = linecache.getline(*line)
        return trace

    sys.settrace(trace)
    try:
        refresh(db)
    finally:
        record.write_text(json.dumps([[*line, code] for line, code in reached.items()]))


def refresh_on_full_disk(db: Path, room_bytes: int, errors: Path) -> None:
    """No file can grow past `room_bytes`, so writes fail part of the way through."""
    sys.stderr = errors.open("w")
    resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, room_bytes))
    refresh(db)


def refresh_together(db: Path, barrier) -> None:
    barrier.wait(60)
    refresh(db)
