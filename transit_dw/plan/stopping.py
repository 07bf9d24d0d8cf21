"""When to stop searching: at the time limit or at Ctrl-C, but never without a plan."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal


class Stopwatch:
    def __init__(self, time_limit_s: float | None = None) -> None:
        self.has_plan = False
        self._deadline = None if time_limit_s is None else time.monotonic() + time_limit_s
        self._interrupted = self._late = False

    def is_up(self) -> bool:
        if self.has_plan and self._deadline is not None and time.monotonic() >= self._deadline:
            self._late = True
        return self._interrupted or self._late

    @property
    def status(self) -> Literal["solved", "time_limit", "interrupted"]:
        return "interrupted" if self._interrupted else "time_limit" if self._late else "solved"

    @contextmanager
    def catch_interrupt(self) -> Iterator[None]:
        """Once there is a plan, the first Ctrl-C ends the search and the second the program."""
        usual = signal.getsignal(signal.SIGINT)
        is_main = threading.current_thread() is threading.main_thread()
        if not (is_main and usual is signal.default_int_handler):
            yield
            return
        signal.signal(signal.SIGINT, self._interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)

    def _interrupt(self, *_: object) -> None:
        if self._interrupted or not self.has_plan:
            raise KeyboardInterrupt
        self._interrupted = True
