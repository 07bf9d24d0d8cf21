"""How the loops of the simulator and the engine are compiled.

A first run compiles them all, so they keep to plain loops: NumPy's routines compile slowly.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """A loop that Python calls. It is compiled on first use, kept on disk, and frees the GIL."""
    # Numba sees a change to a kernel's own file only, and would keep a stale helper from another.
    function.__qualname__ += f"_{_fingerprint(Path(function.__code__.co_filename).parent)}"
    options: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(cache=True, nogil=True, **options)(function))


def helper(function: Function) -> Function:
    """A function that kernels call. It gets no entry from Python, which is slow to compile."""
    return register_jitable(error_model="numpy")(function)


@contextmanager
def announce_compiling(say: Callable[[str], None]) -> Iterator[None]:
    """Explain the wait, once, if a kernel is not on disk yet."""

    class Announcer(event.Listener):
        said = False

        def on_start(self, _: event.Event) -> None:
            if not self.said:
                say("plan: compiling the solver, once after installing; it takes up to a minute")
            self.said = True

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield


@cache
def _fingerprint(folder: Path) -> str:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(b"".join(x for x in sources if b"@helper" in x)).hexdigest()[:8]
