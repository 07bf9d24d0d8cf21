"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

DEFAULT_DB = Path("transit.duckdb")
DEFAULT_WAIT_S = 30.0

Db = Annotated[Path, Option("--db", metavar="PATH", help="The warehouse file.")]
Wait = Annotated[
    float, Option("--wait", metavar="SECONDS", min=0, help="How long to wait if it is busy.")
]
Source = Annotated[
    str | None,
    Argument(
        metavar="SOURCE",
        help="A folder, zip or URL with GTFS or tables; or iett. Left out: a synthetic city.",
    ),
]
Config = Annotated[
    str, Option("--config", metavar="STUDY", help="A TOML file, or a bundled study's name.")
]
Cases = Annotated[
    list[str] | None,
    Option("--case", metavar="NAME", help="A case of the study; repeatable.  [default: base]"),
]
Overrides = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a key of the study; repeatable."),
]
Until = Annotated[
    Literal["load", "energy", "simulate", "forecast", "plan"],
    Option("--until", help="The last stage to run."),
]
Solver = Annotated[
    Literal["auto", "highs", "gurobi"] | None,
    Option("--solver", help="auto is the fastest, and needs no licence."),
]
Gap = Annotated[
    float | None,
    Option("--gap", metavar="FRACTION", help="Stop once this near the best, such as 0.0025."),
]
TimeLimit = Annotated[
    float | None,
    Option("--time-limit", metavar="SECONDS", help="Then stop solving, with the best plan so far."),
]
Date = Annotated[
    str | None, Option("--date", metavar="YYYY-MM-DD", help="The service day, for all seasons.")
]
Elevation = Annotated[
    str | None,
    Option("--elevation", metavar="PATH", help="An SRTM .hgt or GeoTIFF file, or their folder."),
]
Keep = Annotated[
    int | None, Option("--keep", metavar="N", min=1, help="Remove all but the latest N runs.")
]


def collect_overrides(
    overrides: list[str] | None, solver: str | None, gap: float | None, time_limit_s: float | None
) -> list[str]:
    """The solver's flags are short for keys of the study."""
    flags = {"name": solver, "gap": gap, "time_limit_s": time_limit_s}
    given = [f"solver.{key}={value}" for key, value in flags.items() if value is not None]
    return [*(overrides or []), *given]
