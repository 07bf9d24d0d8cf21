"""A what-if as `transit-dw run` in a process of its own, so that it can be stopped at any point."""

import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from transit_dw.errors import InputError

_STEP = re.compile(r"\[ *[\d.]+ s\] (.*)")
_SUMMARY = re.compile(r"^Run (\d+) \(", re.MULTILINE)


@dataclass(frozen=True)
class Progress:
    from_run_id: int
    case_name: str
    state: Literal["running", "finished", "cancelled"] = "running"
    message: str = ""
    seconds: float = 0
    exit_status: int | None = None
    run_id: int | None = None


class Jobs:
    """One at a time, as the warehouse has one writer. All users see the same one."""

    def __init__(self, db: Path) -> None:
        self._db = db
        self._lock = threading.Lock()
        self._progress: Progress | None = None
        self._process: subprocess.Popen[str] | None = None
        self._watcher: threading.Thread | None = None
        self._started_s = 0.0
        self._is_cancelled = False

    def read_progress(self) -> Progress | None:
        progress = self._progress
        if progress and progress.state == "running":
            return replace(progress, seconds=time.monotonic() - self._started_s)
        return progress

    def start(self, from_run_id: int, case_name: str, changes: Mapping[str, str]) -> None:
        command = [sys.executable, "-P", "-m", "transit_dw", "run", f"--db={self._db}"]
        command += [f"--from-run={from_run_id}", f"--case={case_name}"]
        command += [f"--set={key}={value}" for key, value in changes.items()]
        with self._lock:
            if self._progress and self._progress.state == "running":
                raise InputError("Another what-if is being solved. Wait for it, or cancel it.")
            summary = tempfile.TemporaryFile("w+", encoding="utf-8")  # noqa: SIM115
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=summary,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
                env=os.environ | {"PYTHONIOENCODING": "utf-8"},
                # Else Ctrl-C on the dashboard would reach it, and it would publish a rough plan.
                start_new_session=True,
            )
            self._process, self._started_s = process, time.monotonic()
            self._is_cancelled = False
            self._progress = progress = Progress(from_run_id, case_name)

            def watch() -> None:
                with summary, process:
                    message = self._follow(process, progress)
                    summary.seek(0)
                    self._finish(progress, process.returncode, message, summary.read())

            self._watcher = threading.Thread(target=watch, daemon=True)
            self._watcher.start()

    def cancel(self) -> None:
        with self._lock:
            if self._process and self._watcher:
                self._is_cancelled = True
                self._process.kill()
                self._watcher.join()

    def _follow(self, process: subprocess.Popen[str], progress: Progress) -> str:
        """Passes on each step until the process ends. Returns its error, or else its notes."""
        notes, others = [], []
        for line in process.stderr or ():
            if step := _STEP.match(line):
                self._progress = replace(progress, message=step[1])
                if step[1].startswith("note: "):
                    notes.append(f"Note: {step[1].removeprefix('note: ')}.")
            else:
                others.append(line)
        if process.wait() == 0:
            return " ".join(notes)
        _, has_message, message = "".join(others).partition("Error: ")
        last_line = others[-1] if others else f"It ended with status {process.returncode}."
        is_crash = any(line.startswith("Traceback") for line in others)
        return (message if has_message and not is_crash else last_line).strip()

    def _finish(self, progress: Progress, exit_status: int, message: str, summary: str) -> None:
        found = _SUMMARY.search(summary) if exit_status == 0 else None
        self._progress = replace(
            progress,
            state="cancelled" if self._is_cancelled and not found else "finished",
            message=message,
            seconds=time.monotonic() - self._started_s,
            exit_status=exit_status,
            run_id=int(found[1]) if found else None,
        )
