from contextlib import closing
from typing import Annotated

from typer import Argument

from transit_dw.cli import options
from transit_dw.cli.output import open_console


def compare(
    runs: Annotated[
        list[str] | None,
        Argument(
            metavar="RUN...",
            help="Run numbers or case names; the first is the reference. "
            "Left out: the latest run of each case.",
        ),
    ] = None,
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """Set runs side by side: cost, gap, change and purchases."""
    from transit_dw.report import compare_runs
    from transit_dw.warehouse.reading import connect

    with closing(connect(db)) as connection:
        open_console().print(compare_runs(connection, runs or []))
