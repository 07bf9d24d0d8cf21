"""Every key of a study with its meaning and value: the `init` file, and the reference page."""

import os
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit

from transit_dw.study import schema
from transit_dw.study.base import Section
from transit_dw.study.loading import find_study, list_bundled, list_cases, load_study

_WIDTH = 100


@dataclass(frozen=True)
class Entry:
    name: str
    meaning: str
    value: Any


@dataclass(frozen=True)
class Group:
    """One table of a study file."""

    key: str
    section: type[Section]
    entries: list[Entry]

    @property
    def meaning(self) -> str:
        return _join_lines(self.section.__doc__)


def list_groups(section: Section, key: str = "") -> Iterator[Group]:
    entries, inner = [], {}
    values = section.model_dump(mode="json", exclude_none=True)
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if isinstance(value, Section):
            inner[name] = value
        elif schema.find_section(schema.find_entry_type(field.annotation)):
            inner |= {f"{name}.{entry}": member for entry, member in value.items()}
        else:
            meaning = _join_lines(field.description) + _describe_items(field.annotation)
            entries.append(Entry(name, meaning, values.get(name)))
    if entries:
        yield Group(key, type(section), entries)
    for name, member in inner.items():
        yield from list_groups(member, f"{key}.{name}".lstrip("."))


def format_value(value: Any) -> str:
    """As TOML on one line."""
    if isinstance(value, dict):
        pairs = (f"{tomlkit.key(key).as_string()} = {format_value(v)}" for key, v in value.items())
        return f"{{ {', '.join(pairs)} }}" if value else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(format_value, value))}]"
    if isinstance(value, int | float) and abs(value) >= 10_000 and value == int(value):
        return f"{int(value):_}"
    return str(tomlkit.item("none" if value is None else value).as_string())


def write_template(extends: str, folder: Path) -> str:
    """A study file for `folder` that changes nothing until a line is uncommented."""
    study, cases = load_study(extends), list_cases(extends)
    if extends not in list_bundled():
        extends = os.path.relpath(find_study(extends, Path.cwd()), folder.resolve())
    lines = _comment(
        "A study for transit-dw. It holds only what differs from the study that it extends. Each "
        "key is shown with its inherited value: to change one, remove the # before it and edit "
        'the value. "none" leaves an optional key unset. Paths start from this file\'s folder.'
    )
    lines += ["", f"extends = {format_value(extends)}"]
    explained: set[type[Section]] = set()
    for group in list_groups(study):
        is_new = group.section not in explained
        explained.add(group.section)
        lines += ["", *(_comment(group.meaning) if is_new else []), f"[{group.key}]"]
        for entry in group.entries:
            lines += _comment(entry.meaning) if is_new else []
            lines.append(f"# {entry.name} = {format_value(entry.value)}")
    lines += ["", *_comment(f"A case is a named set of changes. Inherited: {', '.join(cases)}.")]
    lines += ["# [cases.dear-diesel]", "# diesel.price_usd_per_l = 2.0", ""]
    return "\n".join(lines)


def _describe_items(kind: Any) -> str:
    section = schema.find_section(schema.find_item_type(kind))
    if section is None:
        return ""
    fields = section.model_fields.items()
    members = (f"{name}: {_join_lines(field.description)}" for name, field in fields)
    return f" In each, {' '.join(members)}"


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent="## ", subsequent_indent="## ")


def _join_lines(text: str | None) -> str:
    return " ".join((text or "").split())
