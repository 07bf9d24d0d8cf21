"""Results go to stdout, and all else to stderr. Text is never read as markup."""

import re
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_PIPED_WIDTH = 100


def make_printable(text: str) -> str:
    """Control characters in a feed's names must not reach the terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def open_console(piped_width: int = _PIPED_WIDTH) -> "Console":
    from rich.console import Console

    width = None if sys.stdout.isatty() else piped_width
    return Console(markup=False, emoji=False, highlight=False, width=width)


def start_progress() -> Callable[[str], None]:
    """Prints each message on a line of its own, with the time since this call."""
    start = time.monotonic()

    def report(message: str) -> None:
        seconds = time.monotonic() - start
        print(f"[{seconds:6.1f} s] {make_printable(message)}", file=sys.stderr, flush=True)

    return report


def print_error(error: Exception) -> None:
    lines = [f"Error: {error}", *getattr(error, "__notes__", ())]
    print(make_printable("\n".join(lines)), file=sys.stderr)
