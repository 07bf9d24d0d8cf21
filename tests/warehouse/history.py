"""Build a warehouse with an earlier commit's code, to open it with today's."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def git(*arguments: str) -> str:
    command = ["git", "-C", str(ROOT), *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()


def unpack_commit(commit: str, folder: Path) -> Path:
    folder.mkdir()
    git("archive", "--output", str(folder / "code.tar"), commit)
    subprocess.run(["tar", "xf", "code.tar"], cwd=folder, check=True)
    for name in ("sql", "data", "dashboards"):
        (folder / name).rename(folder / "transit_dw" / name)
    return folder


def run_python(folder: Path, script: str, *arguments: str) -> str:
    """Run a script on an unpacked commit, with the libraries that are installed now."""
    # The inputs are tiny, so interpreting the kernels is faster than compiling them.
    environment = os.environ | {"PYTHONPATH": str(folder), "NUMBA_DISABLE_JIT": "1"}
    guard = f"import transit_dw; assert transit_dw.__file__.startswith({str(folder)!r})"
    command = [sys.executable, "-P", "-c", f"{guard}\n{script}", *arguments]
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout
