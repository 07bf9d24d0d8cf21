"""Time a sweep on one and on two Dask workers, against the same points solved one after another.

    python benchmarks/sweep.py [REAL_DATA_FOLDER] [--points N]

Every row starts from a warehouse whose stages before the solve are up to date, and includes the
start of Python. The solves run on Istanbul's base case, at different prices of diesel.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import transit_dw

KEY = "diesel.price_usd_per_l"
# One process, as a user's own loop would be: no Dask, and every core for each solve.
SERIAL = """
import sys, transit_dw
source, db, *settings = sys.argv[1:]
for setting in settings:
    transit_dw.run(source, config="istanbul", db=db, overrides=[setting])
"""


def time_python(*arguments: object) -> float:
    start = time.perf_counter()
    result = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)
    if result.returncode:
        sys.exit(result.stderr)
    return time.perf_counter() - start


def read_points(db: Path) -> tuple[float, list[float]]:
    """Seconds in the solver, and the costs, of all runs but the one that warmed up."""
    query = (
        "select sum(solve_seconds), list(expected_cost_usd order by expected_cost_usd) "
        "from fct_run where run_id > 1"
    )
    with transit_dw.connect(db) as connection:
        return connection.sql(query).fetchall()[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    data = os.environ.get("TRANSIT_DW_REAL_DATA", "../shared/data")
    parser.add_argument("data", nargs="?", type=Path, default=Path(data))
    parser.add_argument("--points", type=int, default=4)
    options = parser.parse_args()
    source, points = options.data / "istanbul", options.points
    prices = [f"{1.3 + 0.1 * index:.1f}" for index in range(points)]

    with tempfile.TemporaryDirectory() as folder:
        ready = Path(folder) / "ready.duckdb"
        transit_dw.run(source, config="istanbul", db=ready)
        print(
            f"| {points} points of 256 scenarios | Wall, s | Speed-up | Solve a point, s "
            "| Overhead a point, s | Largest difference in cost |"
        )
        print("|---|---:|---:|---:|---:|---:|")
        for workers in (0, 1, 2):
            db = shutil.copyfile(ready, Path(folder) / f"{workers}.duckdb")
            if workers:
                seconds = time_python(
                    *("-m", "transit_dw", "sweep", source, "--config", "istanbul", "--db", db),
                    *("--vary", f"{KEY}={','.join(prices)}", "--workers", workers),
                )
            else:
                seconds = time_python("-c", SERIAL, source, db, *(f"{KEY}={p}" for p in prices))
            solve_s, costs = read_points(db)
            if not workers:
                serial_s, serial_costs = seconds, costs
            difference = max(abs(a / b - 1) for a, b in zip(costs, serial_costs, strict=True))
            overhead_s = (seconds - solve_s / max(workers, 1)) / points
            name = f"sweep, {workers} worker{'s' * (workers > 1)}" if workers else "run in a loop"
            print(
                f"| {name} | {seconds:.1f} | {serial_s / seconds:.2f} | {solve_s / points:.1f} "
                f"| {overhead_s:.1f} | {difference:.4%} |",
                flush=True,
            )
    print("\nOverhead is the wall time beyond each worker's share of the solves.")


if __name__ == "__main__":
    main()
