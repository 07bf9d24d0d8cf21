"""A real Chromium, real servers, and a warehouse with every option on."""

import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import duckdb
import pytest
from filelock import FileLock
from playwright.sync_api import sync_playwright

from tests.dashboard.reading import COMMAND

OPTIONS = Path(__file__).with_name("options.toml")
# A line and a tornado, from the runs of the real grid.
MORE_SWEEPS = """
    create temp table picked as
    select new.*, run_id
    from (values (2, 'grid'), (3, 'one_at_a_time')) as new(sweep_id, design)
    cross join (select run_id from dim_sweep_setting where key = 'budget.scale' and value = '1');
    insert into dim_sweep_point by name
    select picked.*, point, 2 as points, is_baseline, design as sweep_fingerprint
    from picked join (select run_id, point, is_baseline from dim_sweep_point) using (run_id);
    insert into dim_sweep_setting by name
    select picked.sweep_id, run_id, key, value
    from picked join dim_sweep_setting using (run_id) where key <> 'budget.scale'
"""


@pytest.fixture(scope="session")
def full_warehouse(small_warehouse: Path) -> Path:
    """Run 1 has mandates, grants, infrastructure and analyses, in euros. Then come three sweeps."""
    path = small_warehouse.with_name("dashboard.duckdb")
    with FileLock(path.with_suffix(".building")):
        if not path.exists():
            draft = path.with_name("dashboard-draft.duckdb")
            shared = ["--config", OPTIONS, "--db", draft]
            vary = ["--vary", "budget.scale=0,1", "--vary", "diesel.price_usd_per_l=1.29,2"]
            for arguments in (["run", "--analyse"], ["sweep", "--workers", "1", *vary]):
                subprocess.run([*COMMAND, *arguments, *shared], check=True, capture_output=True)
            with duckdb.connect(draft) as connection:
                connection.execute(MORE_SWEEPS)
            draft.rename(path)
    return path


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        names = (
            "chromium",
            "chromium-browser",
            "google-chrome",
            playwright.chromium.executable_path,
        )
        found = next(filter(None, map(shutil.which, names)), None)
        if found is None:
            pytest.skip(
                f"no browser: `apt install chromium`, or `{sys.executable} -m playwright install "
                "chromium`"
            )
        browser = playwright.chromium.launch(executable_path=found)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """`visit(url)` opens a page. Any console error or request to another site fails the test."""
    context = browser.new_context(viewport={"width": 1366, "height": 800})
    context.set_default_timeout(120_000)
    faults = []

    def open_page(url, allowed=()):
        origins = ("/".join(url.split("/")[:3]) + "/", "blob:", "data:", *allowed)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda entry: entry.type == "error" and faults.append(entry.text))
        page.on("request", lambda sent: sent.url.startswith(origins) or faults.append(sent.url))
        page.goto(url)
        return page

    yield open_page
    context.close()
    assert faults == []


@pytest.fixture(scope="module")
def serve():
    """`serve(db, *options)` starts `transit-dw dashboard` and returns its address."""
    with ExitStack() as stack:

        def start(db, *options):
            command = [*COMMAND, "dashboard", "--db", db, "--port", "0", *options]
            process = stack.enter_context(
                subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
            )
            stack.callback(process.terminate)
            return process.stdout.readline().split()[4].rstrip("/")

        yield start
