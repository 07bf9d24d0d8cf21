"""The stages, their order, and what each one's result depends on."""

import ast
import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from fnmatch import fnmatch
from functools import cache
from importlib import import_module, resources
from pathlib import Path
from typing import Any, Protocol, cast

from pydantic import BaseModel

from transit_dw.pipeline.context import Context
from transit_dw.study import Study
from transit_dw.warehouse.models import Project, SqlFile, find_sql_folder

UPSTREAM: dict[str, tuple[str, ...]] = {
    "load": (),
    "energy": ("load",),
    "simulate": ("energy",),
    "forecast": (),
    "plan": ("simulate", "forecast"),
}
STAGES = tuple(UPSTREAM)
_PACKAGE = Path(__file__).parent.parent


class Stage(Protocol):
    STUDY_KEYS: tuple[str, ...]
    """The dotted keys or sections that it reads, less those matched by a `!pattern`."""

    def run(self, context: Context) -> None: ...


def import_stage(name: str) -> Stage:
    return cast(Stage, import_module(f"transit_dw.pipeline.{name}"))


class Recipe(BaseModel):
    """A stage's side of its fingerprint. It is stored, since importing a stage takes seconds."""

    study_keys: tuple[str, ...]
    code: str

    def select(self, settings: Mapping[str, str]) -> dict[str, str]:
        prefixes = tuple(f"{key}." for key in self.study_keys)
        excluded = [key[1:] for key in self.study_keys if key.startswith("!")]
        return {
            key: value
            for key, value in settings.items()
            if f"{key}.".startswith(prefixes) and not any(fnmatch(key, glob) for glob in excluded)
        }


def read_recipe(stage: str, project: Project, table_stages: Mapping[str, str]) -> Recipe:
    files = _list_imported(_PACKAGE / "pipeline" / f"{stage}.py")
    if _PACKAGE / "pipeline" / "history.py" in files:
        files |= set(_find_data_folder().glob("*.csv"))
    if stage == "plan":
        files |= set((find_sql_folder() / "audit").glob("*.sql"))
    sql = sorted(file.sql for file in _list_sql(stage, project, table_stages))
    return Recipe(
        study_keys=tuple(import_stage(stage).STUDY_KEYS), code=digest([_hash_files(files), sql])
    )


def digest(value: Any) -> str:
    text = json.dumps(value, sort_keys=True, default=_represent)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def digest_settings(study: Study) -> dict[str, str]:
    """A hash of each value, by dotted key. A file counts by its content."""
    return {key: digest(value) for key, value in _flatten(study, "")}


@cache
def digest_package() -> str:
    """Changes with any of our code, SQL or histories."""
    files = [*_PACKAGE.rglob("*.py"), *find_sql_folder().rglob("*.sql")]
    return _hash_files([*files, *_find_data_folder().glob("*.csv")])


def _flatten(table: BaseModel | dict[Any, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in dict(table).items():
        members = value.values() if isinstance(value, dict) else [value]
        if any(isinstance(member, BaseModel) for member in members):
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _represent(value: object) -> object:
    if isinstance(value, BaseModel):
        return dict(value)
    if isinstance(value, Path):
        # The stage that reads a missing file is the one to say so.
        return _hash_files([value]) if value.is_file() and os.access(value, os.R_OK) else str(value)
    return str(value)


def _hash_files(paths: Iterable[Path]) -> str:
    return digest(sorted(hashlib.sha256(path.read_bytes()).hexdigest() for path in paths))


def _find_data_folder() -> Path:
    return Path(str(resources.files("transit_dw.data")))


def _list_sql(stage: str, project: Project, table_stages: Mapping[str, str]) -> list[SqlFile]:
    """A model or check belongs to the last stage whose tables it reads. Views belong to none."""
    owners = dict(table_stages)
    owners |= {name: "plan" for name, table in project.tables.items() if table.is_run_table}
    for file in (*project.ordered_models, *project.checks.values()):
        if file.inputs and file.inputs <= owners.keys():
            owners[file.name] = max((owners[name] for name in file.inputs), key=STAGES.index)
    files = (*project.tables.values(), *project.models.values(), *project.checks.values())
    return [file for file in files if owners.get(file.name) == stage and not file.is_view]


def _list_imported(module: Path) -> set[Path]:
    """A module's file and all those of ours that it imports, however indirectly or late."""
    found, pending = set(), [module]
    while pending:
        if (path := pending.pop()) not in found:
            found.add(path)
            pending += _list_direct_imports(path)
    return found


@cache
def _list_direct_imports(path: Path) -> list[Path]:
    names: list[str] = []
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)]
    ours = [name.split(".")[1:] for name in names if name.startswith("transit_dw.")]
    stems = [_PACKAGE.joinpath(*parts) for parts in ours]
    candidates = (
        file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py")
    )
    return [file for file in candidates if file.is_file()]
