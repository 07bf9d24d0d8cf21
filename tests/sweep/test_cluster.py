"""Sweeps on real Dask processes, all on loopback."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing

import distributed
import pytest

import transit_dw
from tests.cli.invoke import invoke
from tests.conftest import SMALL_STUDY
from transit_dw.errors import InfeasibleError, InputError
from transit_dw.pipeline.request import Request
from transit_dw.pipeline.sweeping import run_sweep
from transit_dw.sweep.task import solve_point

REQUEST = Request.make(config=SMALL_STUDY)
PATIENCE_S = 120


def fetch(db, sql, *params):
    with closing(transit_dw.connect(db)) as connection:
        return connection.execute(sql, params).fetchall()


def read_plan(db, run_id):
    return [
        fetch(db, f"select {columns} from {table} where run_id = ? order by all", run_id)
        for table, columns in (
            ("fct_run", "status, round(expected_cost_usd), round(lower_bound_usd), study_json"),
            ("fct_fleet", "node_id, year, version_id, purchase_year, purchased, held"),
            ("fct_assignment", "node_id, year, season, cluster, version_id, buses"),
            ("fct_assumption", "topic, detail"),
        )
    ]


@pytest.fixture
def db(small_warehouse, tmp_path):
    return shutil.copyfile(small_warehouse, tmp_path / "sweep.duckdb")


@pytest.fixture
def start_dask(tmp_path):
    """`start_dask(name, *arguments)` runs the `dask` command in an empty folder of its own."""
    with ExitStack() as stack:

        def start(name, *arguments):
            folder = tmp_path / name
            folder.mkdir()
            local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *local],
                cwd=folder,
                env=os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)},
                stderr=stack.enter_context((tmp_path / f"{name}.log").open("w")),
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def scheduler(start_dask, tmp_path):
    file = tmp_path / "scheduler.json"
    process = start_dask("scheduler", "scheduler", "--port", "0", "--scheduler-file", str(file))
    deadline = time.monotonic() + PATIENCE_S
    while not (file.exists() and file.read_text().endswith("}")):
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.1)
    return json.loads(file.read_text())["address"]


def test_a_cluster_that_loses_a_worker_gives_the_serial_results(db, scheduler, start_dask):
    result = invoke(
        *("sweep", "--config", SMALL_STUDY, "--db", db, "--vary", "budget.scale=2"),
        *("--scheduler", scheduler, "--wait", "1"),
    )
    assert (result.status, "No worker could be reached" in result.stderr) == (1, True)

    options = ("--no-nanny", "--nthreads", "1")
    victim, _ = (start_dask(n, "worker", scheduler, *options, "--name", n) for n in ("a", "b"))
    scales, prices = ("0.1", "1"), ("1", "2")
    with distributed.Client(scheduler, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=PATIENCE_S)
        workers = client.scheduler_info()["workers"]
        (address,) = (address for address, worker in workers.items() if worker["name"] == "a")
        # Frozen, it is sure to be holding unfinished points when it is killed.
        victim.send_signal(signal.SIGSTOP)
        held = []

        def kill_after_first_point(message):
            if "kept" in message and victim.poll() is None:
                held.extend(client.processing()[address])
                victim.kill()
                victim.wait()

        variations = [
            f"budget.scale={','.join(scales)}",
            f"diesel.price_usd_per_l={','.join(prices)}",
        ]
        run_sweep(REQUEST, variations, db, scheduler=scheduler, progress=kill_after_first_point)
    assert held

    points = fetch(
        db, "select run_id, status from dim_sweep_point join fct_run using (run_id) order by point"
    )
    assert [status for _, status in points] == ["infeasible", "infeasible", "solved", "solved"]
    with pytest.raises(InfeasibleError):
        transit_dw.run(config=SMALL_STUDY, db=db, overrides=["budget.scale=0.1"])
    for (run_id, _), price in zip(points[2:], prices, strict=True):
        overrides = [f"diesel.price_usd_per_l={price}"]
        (serial,) = transit_dw.run(config=SMALL_STUDY, db=db, overrides=overrides)
        assert serial > 6
        assert read_plan(db, run_id) == read_plan(db, serial)

    # A mistake that only a solve can find stops that point alone.
    orders = "fleet.orders=[{version_id = 'tram', year = 2027, buses = 1}],[]"
    with pytest.raises(InputError, match='names the version "tram"'):
        run_sweep(REQUEST, [orders], db, scheduler=scheduler)
    assert fetch(db, "select value, status from rpt_sensitivity where sweep_id = 2") == [
        ("[]", "solved")
    ]


def test_an_interrupted_sweep_resumes_on_a_local_cluster(db):
    variations = ["diesel.price_usd_per_l=3", "charging.fast_power_kw=100"]

    def interrupt(message):
        if "kept;" in message:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_sweep(REQUEST, variations, db, one_at_a_time=True, workers=1, progress=interrupt)
    first = fetch(db, "select sweep_id, run_id, key from rpt_sensitivity")
    assert first == [(1, 3, "charging.fast_power_kw")]

    command = ("sweep", "--config", SMALL_STUDY, "--db", db, "--one-at-a-time", "--workers", "1")
    command += tuple(f"--vary={variation}" for variation in variations)
    result = invoke(*command)
    assert result.status == 0, result.stderr
    assert "Sweep 1: 3 of 3 points" in result.stdout
    assert fetch(db, "select list(run_id order by run_id) from fct_run") == [([1, 2, 3, 4, 5],)]
    simulations = fetch(
        db,
        "select count(*) from fct_attempt_stage where stage = 'simulate' and outcome = 'done' "
        "and attempt_id = (select max(attempt_id) from fct_attempt)",
    )
    assert simulations == [(1,)]

    ((baseline,),) = fetch(db, "select run_id from dim_sweep_point where is_baseline")
    assert read_plan(db, baseline) == read_plan(db, 2)
    costs = dict(fetch(db, "select run_id, expected_cost_usd from fct_run"))
    changes = fetch(db, "select run_id, change_usd, min_change_usd from rpt_sensitivity")
    assert len(changes) == 4
    for run_id, change_usd, min_change_usd in changes:
        assert min_change_usd <= change_usd == costs[run_id] - costs[2]
        assert (change_usd > 0) == (run_id != baseline)

    again = invoke(*command)
    assert (again.stdout, "to solve" in again.stderr) == (result.stdout, False)
    assert invoke("audit", "--db", db).status == 0


def test_a_scheduler_that_does_not_answer_is_bad_input(db):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        result = invoke(
            "sweep", "--db", db, "--vary", "budget.scale=2", "--scheduler", address, "--wait", "1"
        )
    assert result.status == 2
    assert "no Dask scheduler answers" in result.stderr


def test_a_worker_with_other_code_refuses_to_solve():
    with pytest.raises(InputError, match="another version"):
        solve_point(None, None, None, "another hash")
