"""Fixtures for every test: real data, scratch warehouses, and warehouses built once a session."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pytest
from filelock import FileLock

import transit_dw
from transit_dw.pipeline.context import Context
from transit_dw.study import Study, load_study
from transit_dw.warehouse.database import Database

ROOT = Path(__file__).parent.parent
SMALL_STUDY = ROOT / "tests" / "small.toml"


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--no-skips", action="store_true", help="fail if any test is skipped")


def pytest_sessionfinish(session: pytest.Session) -> None:
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--no-skips") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def real_data() -> Path:
    folder = Path(os.environ.get("TRANSIT_DW_REAL_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no real data at {folder}; set TRANSIT_DW_REAL_DATA")
    return folder.resolve()


@pytest.fixture
def make_context(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Callable[..., Context]]:
    """`make_context(study, source=...)` gives a Context on an empty warehouse of its own."""
    with ExitStack() as stack:

        def make(study: Study | None = None, **fields: Any) -> Context:
            folder = tmp_path_factory.mktemp("context")
            database = Database(folder / "scratch.duckdb")
            stack.callback(database.close)
            database.ensure_lasting_tables()
            study = study or load_study("istanbul")
            return Context(database, study, folder, folder / "cache", **fields)

        yield make


@pytest.fixture(scope="session")
def build_once(tmp_path_factory: pytest.TempPathFactory) -> Callable[..., Path]:
    """`build_once(name, source, **options)` runs the pipeline once for all tests and workers.

    The warehouse is shared: copy it before writing to it.
    """
    folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        folder = folder.parent

    def build(name: str, source: Path | None = None, **options: Any) -> Path:
        path = folder / f"{name}.duckdb"
        with FileLock(folder / f"{name}.building"):
            if not path.exists():
                transit_dw.run(source, db=path, **options)
        return path

    return build


@pytest.fixture(scope="session")
def small_warehouse(build_once: Callable[..., Path]) -> Path:
    """A small synthetic city. Run 1 is `deterministic`; run 2 is `base`, with a small tree."""
    return build_once("small", config=SMALL_STUDY, cases=["deterministic", "base"])


@pytest.fixture(scope="session")
def real_warehouse(build_once: Callable[..., Path], real_data: Path) -> Path:
    """The Istanbul day under the `istanbul` study. Run 1 is `deterministic`."""
    return build_once("real", real_data / "istanbul", config="istanbul", cases=["deterministic"])
