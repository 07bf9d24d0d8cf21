"""Time `transit-dw refresh` on the Istanbul day, against running everything afresh.

    python benchmarks/refresh.py [REAL_DATA_FOLDER]

Times are of the whole command, with the start of Python.
"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import transit_dw

REPEATS = 5


def call(*arguments: object) -> tuple[float, str]:
    start = time.perf_counter()
    command = [sys.executable, "-m", "transit_dw", *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        sys.exit(result.stderr)
    return time.perf_counter() - start, result.stdout


def read_solve_seconds(db: Path) -> float:
    with transit_dw.connect(db) as connection:
        return connection.sql("select arg_max(solve_seconds, run_id) from fct_run").fetchall()[0][0]


def print_row(label: str, stages: list[str], seconds: float, db: Path) -> None:
    solve = f"{read_solve_seconds(db):.1f}" if "plan" in stages else ""
    size_mb = db.stat().st_size / 1e6
    print(f"| {label} | {', '.join(stages) or 'none'} | {seconds:.2f} | {solve} | {size_mb:.0f} |")


def time_refresh(label: str, db: Path, *options: object, repeats: int = 1) -> None:
    calls = [call("refresh", "--db", db, "--json", *options) for _ in range(repeats)]
    steps = [step for _, output in calls for step in json.loads(output)["stages"]]
    stages = [step["stage"] for step in steps if step["outcome"] == "done"]
    print_row(label, stages, statistics.median(seconds for seconds, _ in calls), db)


def main() -> None:
    default = os.environ.get("TRANSIT_DW_REAL_DATA", Path(__file__).parents[2] / "shared" / "data")
    data = Path(sys.argv[1] if sys.argv[1:] else default)
    with tempfile.TemporaryDirectory() as scratch:
        source, study, db = (Path(scratch, name) for name in ("day", "study.toml", "day.duckdb"))
        source.mkdir()
        for file in (data / "istanbul").iterdir():
            shutil.copyfile(file, source / file.name)
        study.write_text('extends = "istanbul"\n')
        warm = Path(scratch, "warm.duckdb")  # Compiles the kernels, if they are not cached.
        call("run", "--config", study, "--case", "deterministic", "--db", warm)

        print("| Command | Stages redone | Seconds | Of which the solve | File, MB |")
        print("|---|---|--:|--:|--:|")
        seconds, _ = call("run", source, "--config", study, "--db", db)
        print_row(
            "First run (baseline)", ["load", "energy", "simulate", "forecast", "plan"], seconds, db
        )
        time_refresh(f"Refresh, nothing changed (median of {REPEATS})", db, repeats=REPEATS)
        study.write_text('extends = "istanbul"\ndiesel.price_usd_per_l = 1.5\n')
        time_refresh("Refresh, new diesel price", db)
        trips = source / "trips.csv"
        trips.write_bytes(b"".join(trips.read_bytes().splitlines(keepends=True)[:-500]))
        time_refresh("Refresh, 500 fewer trips", db)
        time_refresh("Refresh, nothing changed, `--keep 1`", db, "--keep", 1)


if __name__ == "__main__":
    main()
