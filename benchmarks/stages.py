"""Time and memory of the stages before the solve, on the Istanbul day and on ten copies of it.

    python benchmarks/stages.py ISTANBUL_FOLDER [--copies N]

Each row is one `transit-dw run --until forecast` into a new warehouse. The first starts with an
empty Numba cache.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import polars as pl

import transit_dw

STAGES = ("load", "energy", "simulate", "forecast")
IDS = {
    "trips": ("trip_id", "route_code", "variant_code"),
    "stop_sequences": ("variant_code", "stop_code"),
}


def copy_network(source: Path, target: Path, copies: int) -> None:
    """So many cities like the source, each with routes and stops of its own."""
    target.mkdir()
    for name, ids in IDS.items():
        rows = pl.scan_csv(source / f"{name}.csv", infer_schema=False)
        parts = [rows.with_columns(pl.col(ids) + f"-{copy}") for copy in range(copies)]
        pl.concat(parts).sink_csv(target / f"{name}.csv")


def measure(label: str, source: Path, scratch: Path, *options: str) -> None:
    db = scratch / "stages.duckdb"
    db.unlink(missing_ok=True)
    command = [sys.executable, "-m", "transit_dw", "run", str(source), "--db", str(db)]
    command += ["--until", "forecast", *options]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(scratch / "numba")}
    start = time.perf_counter()
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    total_s = time.perf_counter() - start
    if status:
        sys.exit(f"{label}: the run failed.")
    with transit_dw.connect(db) as connection:
        seconds = dict(connection.sql("select stage, seconds from fct_attempt_stage").fetchall())
        [(trips, capacities)] = connection.sql(
            "select (select count(*) from fct_trip), count(distinct capacity_multiplier) "
            "from fct_charger_ratio"
        ).fetchall()
    times = [*(seconds[stage] for stage in STAGES), total_s, usage.ru_utime + usage.ru_stime]
    peak_gib = usage.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    cells = " | ".join(f"{each:.1f}" for each in times)
    print(f"| {label} | {trips:,} | {capacities} | {cells} | {peak_gib:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("source", type=Path, help="the Istanbul day, as CSV tables")
    parser.add_argument("--copies", type=int, default=10)
    arguments = parser.parse_args()
    source, paper = arguments.source, ("--config", "istanbul")
    stages = " | ".join(f"{stage}, s" for stage in STAGES)
    print(f"| Run | Trips | Capacities | {stages} | Wall, s | CPU, s | Peak GiB |")
    print("|---|" + "---:|" * 9)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        measure("`istanbul`, compiling", source, scratch, *paper)
        measure("`istanbul`", source, scratch, *paper)
        measure("`istanbul`, three branches", source, scratch, *paper, "--case", "three-by-two")
        measure("`default`, compiling its scheduler", source, scratch)
        copy_network(source, scratch / "copies", arguments.copies)
        measure(f"`istanbul`, {arguments.copies} copies", scratch / "copies", scratch, *paper)


if __name__ == "__main__":
    main()
