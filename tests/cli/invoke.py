"""Run the command in this process, which spares each test the imports."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from unittest.mock import patch

import pytest

from transit_dw.cli import main


@dataclass(frozen=True)
class Result:
    status: int
    stdout: str
    stderr: str


def invoke(*arguments: object) -> Result:
    with (
        patch.object(sys, "argv", ["transit-dw", *map(str, arguments)]),
        redirect_stdout(io.StringIO()) as stdout,
        redirect_stderr(io.StringIO()) as stderr,
        pytest.raises(SystemExit) as ending,
    ):
        main()
    return Result(int(ending.value.code or 0), stdout.getvalue(), stderr.getvalue())
