"""A refresh as cron and systemd need it written. Both give `%` a meaning of their own."""

import hashlib
import re
import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from transit_dw.errors import InputError

_CRON_DAYS = {"day": "* * *", "week": "* * 1", "month": "1 * *"}
_SYSTEMD_DAYS = {"day": "*-*-*", "week": "Mon *-*-*", "month": "*-*-01"}


@dataclass(frozen=True)
class Schedule:
    python: str
    db: Path
    every: Literal["day", "week", "month"]
    hour: int
    minute: int
    keep: int | None = None

    @property
    def command(self) -> list[str]:
        """Needs no PATH, and with -P imports nothing from the folder that it starts in."""
        words = [self.python, "-P", "-m", "transit_dw", "refresh", "--db", str(self.db)]
        if re.search(r"[\x00-\x1f]", "".join(words)):
            raise InputError("A path with a line break or control character cannot be scheduled.")
        return words + (["--keep", str(self.keep)] if self.keep else [])


def format_cron(schedule: Schedule) -> str:
    command = " ".join(map(_quote_for_cron, schedule.command))
    log = _quote_for_cron(f"{schedule.db}.log")
    days = _CRON_DAYS[schedule.every]
    # Cron mails whatever is printed, so only a failure prints.
    return f"{schedule.minute} {schedule.hour} {days} {command} >>{log} 2>&1 || tail -n 5 {log}"


def format_systemd(schedule: Schedule) -> dict[str, str]:
    """The service and the timer, by file name. Each warehouse gets names of its own."""
    stem = re.sub(r"[^A-Za-z0-9]+", "-", schedule.db.stem).strip("-")[:40]
    tag = hashlib.sha256(bytes(schedule.db)).hexdigest()[:6]
    name = "-".join(filter(None, ["transit-dw", stem, tag]))
    # systemd refuses quotes and backslashes in a program's own path, but not in arguments.
    command = " ".join(map(_quote_for_systemd, schedule.command))
    when = f"{_SYSTEMD_DAYS[schedule.every]} {schedule.hour:02}:{schedule.minute:02}:00"
    return {
        f"{name}.service": (
            "[Unit]\nDescription=Refresh a transit-dw warehouse\n\n"
            f"[Service]\nType=oneshot\nExecStart=/usr/bin/nice {command}\n"
        ),
        f"{name}.timer": (
            f"[Unit]\nDescription=Refresh a transit-dw warehouse every {schedule.every}\n\n"
            f"[Timer]\nOnCalendar={when}\nPersistent=true\n\n"
            "[Install]\nWantedBy=timers.target\n"
        ),
    }


def _quote_for_cron(word: str) -> str:
    # Some crons keep the backslash of \% and some drop it. Outside quotes, the shell takes both.
    return r"\%".join(shlex.quote(part) if part else "" for part in word.split("%"))


def _quote_for_systemd(word: str) -> str:
    if re.fullmatch(r"[\w/.=-]+", word, re.ASCII):
        return word
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "%": "%%", "$": "$$"})
    return f'"{word.translate(escapes)}"'
