from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from transit_dw.cli import options
from transit_dw.cli.output import make_printable
from transit_dw.paths import expand_home


def export(
    format: Annotated[
        Literal["xlsx", "html", "parquet", "csv"],
        Option("--format", help="A workbook, a printable report, or the tables."),
    ],
    out: Annotated[
        Path, Option("--out", metavar="PATH", help="A file; for parquet and csv, a folder.")
    ],
    db: options.Db = options.DEFAULT_DB,
    run: Annotated[
        int | None,
        Option("--run", metavar="ID", help="[default: the latest, what-ifs and sweeps aside]"),
    ] = None,
) -> None:
    """Write a run out as a workbook, a report or tables."""
    from transit_dw.export import export_run

    written = export_run(expand_home(db).resolve(), run, format, expand_home(out))
    print(make_printable(f"Wrote {written} to {out}."))
