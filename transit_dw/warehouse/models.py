"""The files under `sql/`: what each defines, what it reads, and what its header says."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from graphlib import TopologicalSorter
from importlib import resources
from pathlib import Path

PUBLIC_SCHEMA = "main"
INTERNAL_SCHEMA = "internal"
_PUBLIC_PREFIXES = ("dim_", "fct_", "rpt_")
_COLUMN_LINE = re.compile(r"([a-z][a-z0-9_]*(?:, [a-z][a-z0-9_]*)*): (.+)")


def schema_of(name: str) -> str:
    return PUBLIC_SCHEMA if name.startswith(_PUBLIC_PREFIXES) else INTERNAL_SCHEMA


@dataclass(frozen=True)
class SqlFile:
    """One statement. The file's name is the name of the relation or check."""

    name: str
    sql: str

    @property
    def is_view(self) -> bool:
        return self.name.startswith("rpt_")

    @cached_property
    def is_run_table(self) -> bool:
        """Whether a CREATE TABLE declares `run_id`, so that its rows outlive the network."""
        return re.search(r"^[^-\n]*\brun_id\s+\w", self.sql, re.MULTILINE) is not None

    @cached_property
    def inputs(self) -> frozenset[str]:
        import sqlglot

        tree = sqlglot.parse_one(self.sql, dialect="duckdb")
        tables = {table.name for table in tree.find_all(sqlglot.exp.Table)}
        steps = {step.alias for step in tree.find_all(sqlglot.exp.CTE)}
        return frozenset(tables - steps - {""})

    @property
    def description(self) -> str:
        return self._header[0]

    @property
    def column_meanings(self) -> dict[str, str]:
        return self._header[1]

    @cached_property
    def _header(self) -> tuple[str, dict[str, str]]:
        """Prose first, then `column: meaning` lines, each of which may run on."""
        prose: list[str] = []
        columns: dict[str, list[str]] = {}
        paragraph = prose
        for line in self.sql.splitlines():
            if not line.startswith("--"):
                break
            text = line.removeprefix("--").strip()
            if prose and (match := _COLUMN_LINE.fullmatch(text)):
                paragraph = [match[2]]
                columns.update(dict.fromkeys(match[1].split(", "), paragraph))
            elif text:
                paragraph.append(text)
        return " ".join(prose), {name: " ".join(lines) for name, lines in columns.items()}


@dataclass(frozen=True)
class Project:
    """Tables that Python fills, models derived from them, and checks on both."""

    tables: Mapping[str, SqlFile]
    models: Mapping[str, SqlFile]
    checks: Mapping[str, SqlFile]

    @classmethod
    def read(cls, folder: Path) -> "Project":
        def read_files(*subfolders: str) -> dict[str, SqlFile]:
            paths = sorted(path for sub in subfolders for path in (folder / sub).glob("*.sql"))
            return {path.stem: SqlFile(path.stem, path.read_text("utf-8")) for path in paths}

        return cls(
            tables=read_files("tables"),
            models=read_files("staging", "intermediate", "marts"),
            checks=read_files("checks"),
        )

    @cached_property
    def ordered_models(self) -> list[SqlFile]:
        graph = {name: sorted(model.inputs) for name, model in self.models.items()}
        order = TopologicalSorter(graph).static_order()
        return [self.models[name] for name in order if name in self.models]

    def list_downstream(self, names: Iterable[str]) -> list[SqlFile]:
        """The models that read any of `names`, however indirectly, in order of building."""
        reached = set(names)
        found = []
        for model in self.ordered_models:
            if model.inputs & reached:
                reached.add(model.name)
                found.append(model)
        return found


def find_sql_folder() -> Path:
    return Path(str(resources.files("transit_dw.sql")))


@cache
def read_project() -> Project:
    return Project.read(find_sql_folder())
