"""Time, peak memory and gap of every study, and the engine beside HiGHS on the same relaxation.

    python benchmarks/solve.py DATA_FOLDER [--only TABLE]... [--db PATH]

DATA_FOLDER holds istanbul/ and gtfs/barrie.zip. Each row is one `transit-dw run`, audit included.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np

import transit_dw
from transit_dw.pipeline.forecast import load_tree
from transit_dw.plan.build import build_problem
from transit_dw.plan.engine.choose import choose_all
from transit_dw.plan.engine.coarsen import coarsen, merge_nodes
from transit_dw.plan.engine.model import Model
from transit_dw.plan.engine.restricted import restrict
from transit_dw.plan.exact import stretch
from transit_dw.plan.inputs import PlanInputs
from transit_dw.plan.problem import Problem
from transit_dw.plan.solve import relax
from transit_dw.study import load_study

CASES = (
    "base",
    "relaxed-budget",
    "strict-emissions",
    "cheap-hydrogen",
    "simplified",
    "two-by-three",
    "three-by-two",
    "three-by-three",
    "deterministic",
)
# Near a battery bus's price, so that both technologies are bought and no node can be merged.
HYDROGEN_BUSES = (
    "hydrogen.price_usd_per_kg=2",
    "buses.8.hydrogen_price_usd=380000",
    "buses.10.hydrogen_price_usd=450000",
    "buses.12.hydrogen_price_usd=520000",
    "buses.18.hydrogen_price_usd=740000",
)
SMALL_TREE = ("horizon.stages=2", "emissions.cap_start_year=2031", "emissions.zero_year=2036")
HIGHS_PATIENCE = 55  # its time limit, in multiples of the engine's time


def start_table(title: str) -> None:
    print(f"\n| {title} | Scenarios | Solve, s | Command, s | Peak GiB | Cost, M USD | Gap |")
    print("|---|" + "---:|" * 6, flush=True)


def measure(label: str, source: Path, db: Path, *options: str | Path) -> None:
    command = [sys.executable, "-m", "transit_dw", "run", source, "--db", db, *options]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    total_s = time.perf_counter() - start
    if status:
        sys.exit(f"{label}: the run failed.")
    with transit_dw.connect(db) as connection:
        [(scenarios, solve_s, cost_usd, gap)] = connection.sql(
            "select scenarios, solve_seconds, expected_cost_usd, gap from fct_run "
            "order by run_id desc limit 1"
        ).fetchall()
    peak_gib = usage.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    times = f"{solve_s:.1f} | {total_s:.1f} | {peak_gib:.2f}"
    print(f"| {label} | {scenarios:,} | {times} | {cost_usd / 1e6:,.2f} | {gap:.3%} |", flush=True)


def set_keys(*overrides: str) -> list[str]:
    return [part for override in overrides for part in ("--set", override)]


def load_problem(source: Path, db: Path, *overrides: str) -> Problem:
    transit_dw.run(source, config="istanbul", db=db, until="simulate")
    with transit_dw.connect(db) as connection:
        names = ("fct_cluster_simulation", "fct_charger_ratio", "dim_vehicle", "dim_season")
        inputs = PlanInputs(*(connection.sql(f"from {x} order by all").pl() for x in names))
    study = load_study("istanbul", "base", overrides)
    return build_problem(study, inputs, load_tree(study).nodes)


def find_least_budget(problem: Problem) -> float:
    """The least `budget.scale`, by the secant method on the budget that is missing."""
    worst = coarsen(problem, merge_nodes(problem.tree, []))

    def find_missing(scale: float) -> float:
        model = Model.lay(replace(worst, budget_usd=worst.budget_usd * scale))
        return float(np.sum(stretch(model, ["budget"], integer=False).get("budget", 0.0)))

    points = [(scale, find_missing(scale)) for scale in (0.78, 0.8)]
    while points[-1][1] > 1e3:
        (a, missing_a), (b, missing_b) = points[-2:]
        scale = b + missing_b * (b - a) / (missing_a - missing_b)
        points.append((scale, find_missing(scale)))
    return points[-1][0]


def time_cases(data: Path, db: Path) -> None:
    start_table("Case")
    for case in CASES:
        measure(f"`{case}`", data / "istanbul", db, "--config", "istanbul", "--case", case)


def time_other_prices(data: Path, db: Path) -> None:
    source, paper = data / "istanbul", ("--config", "istanbul")
    scale = 1.01 * find_least_budget(load_problem(source, db))
    start_table("Study")
    measure("Cheap hydrogen buses", source, db, *paper, *set_keys(*HYDROGEN_BUSES))
    with transit_dw.connect(db) as connection:
        [(buying,)] = connection.sql(
            "select count(distinct scenario_id) from fct_fleet join dim_scenario_node "
            "using (run_id, node_id) where run_id = (select max(run_id) from fct_run) "
            "and purchased > 0 and version_id like 'hydrogen%'"
        ).fetchall()
    tight = set_keys(f"budget.scale={scale:.4f}")
    measure(f"Budget 1% above the least (x {scale:.4f})", source, db, *paper, *tight)
    measure("No budget", source, db, *paper, *set_keys("budget.unlimited=true"))
    measure("Every option on", source, db, "--config", Path(__file__).parent / "all_options.toml")
    barrie = data / "gtfs" / "barrie.zip"
    measure("Barrie", barrie, db)
    measure("Barrie, 10 years", barrie, db, *set_keys(*SMALL_TREE))
    exact = (*set_keys(*SMALL_TREE, "solver.integer=true"), "--time-limit", "60")
    measure("Barrie, 10 years, HiGHS MIP", barrie, db, *exact)
    print(f"\nCheap hydrogen buses are bought in {buying} scenarios.")


def time_tree_sizes(data: Path, db: Path) -> None:
    start_table("Branches, with cheap hydrogen buses")
    for battery, hydrogen in ((1, 1), (2, 1), (3, 1), (2, 2), (3, 2)):
        keys = set_keys(f"battery.branches={battery}", f"hydrogen.branches={hydrogen}")
        options = ("--config", "istanbul", *keys, *set_keys(*HYDROGEN_BUSES))
        measure(f"{battery} x {hydrogen}", data / "istanbul", db, *options)


def race_highs(data: Path, db: Path) -> None:
    problem = load_problem(data / "istanbul", db, "hydrogen.branches=1")
    optimum = relax(problem, 2e-5).objective_usd
    start = time.perf_counter()
    bound = relax(problem, 5e-4).lower_bound_usd
    engine_s = time.perf_counter() - start
    model = Model.lay(problem)
    matrix, cost, right, low, high = restrict(model, choose_all(model, retire=True)).program
    size = f"{len(problem.tree.stage)} nodes, {len(cost):,} columns, {len(right):,} rows"
    print(f"\n| Relaxation ({size}) | Seconds | Ending | Bound below the optimum |")
    print("|---|---:|---|---:|")
    print(f"| Engine | {engine_s:.1f} | Proven | {1 - bound / optimum:.3%} |", flush=True)
    # Rows in millions of dollars, as the objective is: HiGHS copes badly with the raw figures.
    scale = np.where(abs(matrix).max(axis=1).toarray() > 1e4, 1e-6, 1.0)
    matrix = (matrix * scale[:, None]).tocsr()
    for method, pattern in (
        ("simplex", r"^\s+\d+\s+(\S+e[+-]\d+) Pr"),
        ("ipm", r"^\s+\d+\*?\s+\S+e[+-]\d+\s+(\S+e[+-]\d+)\s"),
    ):
        highs, log = highspy.Highs(), db.with_name(f"{method}.log")
        options = {"log_to_console": False, "log_file": str(log), "solver": method}
        options |= {"time_limit": HIGHS_PATIENCE * engine_s, "run_crossover": "off"}
        for option in options.items():
            highs.setOptionValue(*option)
        highs.addVars(len(cost), low, high)
        highs.changeColsCost(len(cost), np.arange(len(cost)), cost / 1e6)
        free, entries = np.full(len(right), -np.inf), (matrix.indptr, matrix.indices, matrix.data)
        highs.addRows(len(right), free, right * scale, matrix.nnz, *entries)
        start = time.perf_counter()
        highs.run()
        seconds, ending = time.perf_counter() - start, highs.getModelStatus()
        # An unfinished solve gives its dual objective in the log alone.
        duals = re.findall(pattern, log.read_text(), re.MULTILINE)
        below = f"{1 - float(duals[-1]) * 1e6 / optimum:.3%}" if duals else "no bound"
        row = f"{seconds:.1f} | {highs.modelStatusToString(ending)} | {below}"
        print(f"| HiGHS {highs.version()}, {method} | {row} |", flush=True)


def main() -> None:
    tables = {
        "cases": time_cases,
        "prices": time_other_prices,
        "sizes": time_tree_sizes,
        "highs": race_highs,
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", action="append", choices=tables)
    parser.add_argument("--db", type=Path, help="a new warehouse that keeps the runs of `cases`")
    arguments = parser.parse_args()
    if arguments.db and arguments.db.exists():
        sys.exit(f"{arguments.db} exists, and its runs would be reused instead of timed.")
    with tempfile.TemporaryDirectory() as folder:
        transit_dw.run(db=Path(folder) / "compile.duckdb", config="istanbul")
        for name in arguments.only or tables:
            kept = arguments.db if name == "cases" else None
            tables[name](arguments.data, kept or Path(folder) / f"{name}.duckdb")


if __name__ == "__main__":
    main()
