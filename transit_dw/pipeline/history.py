"""Read a technology's history: the study's own file, or the bundled one."""

from importlib.resources import as_file, files
from pathlib import Path

import polars as pl

BUNDLED = {"battery": "battery_history.csv", "hydrogen": "fuel_cell_history.csv"}


def read_history(technology: str, path: Path | None) -> pl.DataFrame:
    """Columns year, cost and efficiency; either value may be null."""
    with as_file(files("transit_dw.data") / BUNDLED[technology]) as bundled:
        return pl.read_csv(path or bundled)
