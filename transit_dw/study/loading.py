"""Study files to a checked `Study`."""

import json
import os
import re
import tomllib
from collections.abc import Iterable
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from transit_dw.errors import InputError
from transit_dw.paths import expand_home
from transit_dw.sources.text import decode
from transit_dw.study.layers import Key, Layer, Table, parse_override, suggest
from transit_dw.study.root import Study

BASE_CASE = "base"
_MAX_FILE_BYTES = 5_000_000
_SHOWN_ERRORS = 5


def load_study(
    config: str | os.PathLike[str] = "default",
    case: str = BASE_CASE,
    overrides: Iterable[str] = (),
    folder: Path | None = None,
) -> Study:
    """Read a study file or bundled study, then apply a case and `KEY=VALUE` overrides.

    Relative paths in `config` and `overrides` start from `folder`, by default the current one.
    """
    files = _read_files(find_study(os.fspath(config), folder or Path.cwd()))
    return _resolve([_without_cases(file) for file in files], files, case, overrides, folder)


def restore_study(record: str, overrides: Iterable[str] = ()) -> Study:
    """The study that `Study.model_dump_json` recorded, with overrides on top."""
    layer = Layer(json.loads(record), "the run's recorded study", Path.cwd())
    return _resolve([layer], [], BASE_CASE, overrides, None)


def list_overruled(config: str, case: str, folder: Path) -> list[str]:
    """The keys that a user's file sets, and that a bundled case then changes."""
    files = _read_files(find_study(config, folder))
    layers = _collect_cases(files).get(case, [])
    own = [_without_cases(file) for file in files if not _is_bundled(file)]
    return [
        ".".join(key)
        for layer in filter(_is_bundled, layers)
        for key in layer.list_keys()
        if any(file.count_matching(key) == len(key) for file in own)
        and all(_is_bundled(each) or each.count_matching(key) < len(key) for each in layers)
    ]


def list_cases(config: str | os.PathLike[str] = "default") -> list[str]:
    return list(_collect_cases(_read_files(find_study(os.fspath(config), Path.cwd()))))


def list_bundled() -> dict[str, Path]:
    folder = Path(str(resources.files("transit_dw.data")))
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find_study(name: str, folder: Path) -> Path:
    bundled = list_bundled()
    path = bundled.get(name) or folder / expand_home(name)
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on an over-long name)
        raise InputError(
            f"There is no study file {name}.{suggest(name, list(bundled))} "
            f"Give a TOML file, or one of: {', '.join(bundled)}."
        )
    return path.resolve()


def _resolve(
    layers: list[Layer],
    files: list[Layer],
    case: str,
    overrides: Iterable[str],
    folder: Path | None,
) -> Study:
    cases = _collect_cases(files)
    if case not in cases:
        raise InputError(
            f"The study has no case {case}.{suggest(case, list(cases))} "
            f"Its cases: {', '.join(cases)}."
        )
    for unused in (layer for name in cases if name != case for layer in cases[name]):
        unused.apply({})  # A mistyped key is an error now, not when its case is first run.
    layers = layers + cases[case]
    layers += [parse_override(setting, folder or Path.cwd()) for setting in overrides]
    values: Table = {}
    for layer in layers:
        values = layer.apply(values)
    try:
        return Study.model_validate(values)
    except ValidationError as error:
        faults = dict.fromkeys(_describe_fault(fault, layers) for fault in error.errors())
        raise InputError("\n".join(list(faults)[:_SHOWN_ERRORS])) from None


def _read_files(path: Path, children: tuple[Path, ...] = ()) -> list[Layer]:
    """The file at `path`, after those that it extends."""
    if path in children:
        chain = " extends ".join(file.name for file in (*children, path))
        raise InputError(f"Study files extend each other in a circle: {chain}.")
    layer = _read_file(path)
    is_root = path == list_bundled()["istanbul"].resolve()
    parent = layer.values.get("extends", None if is_root else "default")
    if parent is None:
        return [layer]
    if not isinstance(parent, str):
        raise InputError(f"{layer.locate(('extends',))}: extends takes one name in quotes.")
    try:
        parent_path = find_study(parent, path.parent)
    except InputError as error:
        raise InputError(f"{layer.locate(('extends',))}: {error}") from None
    return [*_read_files(parent_path, (*children, path)), layer]


def _read_file(path: Path) -> Layer:
    try:
        if path.stat().st_size > _MAX_FILE_BYTES:
            raise InputError(f"{path} is too large to be a study file.")
        text = decode(path.read_bytes(), str(path)).utf8.decode()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    try:
        return Layer(tomllib.loads(text), str(path), path.parent, text)
    except (ValueError, RecursionError) as error:
        raise InputError(_describe_syntax_error(path, text, error)) from None


def _describe_syntax_error(path: Path, text: str, error: Exception) -> str:
    match = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
    if not match:
        return f"{path} is not valid TOML: {error}."
    line = text.split("\n")[int(match[2]) - 1][:200]
    if "\N{NO-BREAK SPACE}" in line:
        remedy = "The line has a no-break space, as pasted text may. Type its spaces again."
    elif re.search(r"=\s*\d+,\d", line):
        remedy = "Write numbers with a decimal point and no commas, as 1.25 or 1_000_000."
    elif "\\" in line:
        remedy = "Put a path that has backslashes in 'single quotes'."
    else:
        remedy = 'Write key = value, with text in "straight quotes" and numbers without units.'
    return f"{path}, line {match[2]}: not valid TOML ({match[1]}):\n  {line.strip()}\n{remedy}"


def _is_bundled(file: Layer) -> bool:
    return any(file.origin == str(path.resolve()) for path in list_bundled().values())


def _without_cases(file: Layer) -> Layer:
    values = {key: value for key, value in file.values.items() if key not in ("extends", "cases")}
    return replace(file, values=values)


def _collect_cases(files: list[Layer]) -> dict[str, list[Layer]]:
    cases: dict[str, list[Layer]] = {BASE_CASE: []}
    for file in files:
        tables = file.values.get("cases", {})
        if not (isinstance(tables, dict) and all(isinstance(t, dict) for t in tables.values())):
            raise InputError(f"{file.locate(('cases',))}: write each case as [cases.NAME].")
        for name, values in tables.items():
            # Between the bundled studies a case starts afresh, or Istanbul's amounts would linger.
            inherited = [] if _is_bundled(file) else cases.get(name, [])
            cases[name] = [*inherited, replace(file, values=values, prefix=("cases", name))]
    return cases


def _describe_fault(fault: Any, layers: list[Layer]) -> str:
    key: Key = tuple(str(part) for part in fault["loc"] if part != "[key]")
    message = str(fault["msg"]).removeprefix("Value error, ").rstrip(".")
    if not key:
        return f"{message}."
    # The last layer that sets the key is the one to correct.
    layer = max(reversed(layers), key=lambda layer: layer.count_matching(key))
    if fault["type"] == "missing":
        message = "a value is needed"
    elif not isinstance(fault["input"], dict | list):
        message = f"{message[0].lower()}{message[1:]} (it is {fault['input']!r})"
    return f"{layer.locate(key)}: {'.'.join(key)}: {message}."
