import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

import transit_dw
from tests.pipeline import town


@dataclass
class Planned:
    db: Path
    source: Path
    study: Path

    def edit_study(self, lines: str) -> None:
        self.study.write_text(town.STUDY + lines)

    def run(self, **options) -> list[int]:
        return transit_dw.run(self.source, config=self.study, db=self.db, **options)


@pytest.fixture(scope="session")
def planned_once(tmp_path_factory) -> Planned:
    folder = tmp_path_factory.mktemp("the town")
    once = Planned(folder / "once.duckdb", town.write_tables(folder / "in"), folder / "study.toml")
    once.edit_study("")
    once.run()
    town.add_users_table(once.db)
    return once


@pytest.fixture
def planned(planned_once, tmp_path) -> Planned:
    """A warehouse with one run of the town and a user's table, whose inputs a test may change."""
    db = Path(shutil.copy(planned_once.db, tmp_path / "town.duckdb"))
    fresh = Planned(db, town.write_tables(planned_once.source), planned_once.study)
    fresh.edit_study("")
    return fresh
