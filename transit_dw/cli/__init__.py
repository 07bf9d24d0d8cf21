"""Argument parsing and printing. Commands import what they need when called, to start fast."""

import sys
from typing import Annotated

import typer

from transit_dw.cli import (
    audit,
    compare,
    dashboard,
    export,
    init,
    query,
    refresh,
    run,
    schedule,
    sweep,
)
from transit_dw.cli.output import print_error
from transit_dw.errors import TransitError, is_interrupted_query

app = typer.Typer(
    name="transit-dw",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    run.run,
    dashboard.dashboard,
    export.export,
    query.query,
    init.init,
    audit.audit,
    compare.compare,
    sweep.sweep,
    refresh.refresh,
    schedule.schedule,
):
    app.command()(command)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"transit-dw {version('transit-dw')}")
        raise typer.Exit


@app.callback()
def _take_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Plan a bus fleet's move to zero emissions. Start with: transit-dw run"""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A stop's name must not crash an ASCII terminal.
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="transit-dw")
    except TransitError as error:
        print_error(error)
        sys.exit(error.exit_status)
    except RuntimeError as error:
        if not is_interrupted_query(error):
            raise
        sys.exit(130)
    except MemoryError:
        print_error(TransitError("Out of memory. Try fewer stages or branches."))
        sys.exit(1)
