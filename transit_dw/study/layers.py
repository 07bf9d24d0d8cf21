"""A study is a stack of layers: the files that extend one another, a case, then `--set`."""

import difflib
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from types import NoneType
from typing import Any

from transit_dw.errors import InputError
from transit_dw.paths import expand_home
from transit_dw.study import schema
from transit_dw.study.root import Study

Table = dict[str, Any]
Key = tuple[str, ...]
UNSET = "none"


def suggest(word: str, choices: list[str]) -> str:
    matches = difflib.get_close_matches(word.lower(), choices, n=1)
    return f" Did you mean {matches[0]}?" if matches else ""


@dataclass(frozen=True)
class Layer:
    values: Table
    origin: str
    """The file or option that the values came from."""
    folder: Path
    """What relative paths start from."""
    text: str = ""
    prefix: Key = ()
    """Where the values stand in `text`: `("cases", name)` for a case."""
    named_key: Key = ()
    """The key that a `--set` names. Tables on the way to it are changed, never replaced."""

    def apply(self, study: Table) -> Table:
        merged: Table = self._merge(study, self.values, Study, ())
        return merged

    def count_matching(self, key: Key) -> int:
        """How many leading parts of `key` this layer sets."""
        node: Any = self.values
        for depth, part in enumerate(key):
            if not isinstance(node, dict):
                return len(key)
            if part not in node:
                return depth
            node = node[part]
        return len(key)

    def list_keys(self) -> list[Key]:
        """The keys that this layer sets."""

        def walk(node: Any, key: Key) -> list[Key]:
            if not isinstance(node, dict) or is_by_year(node):
                return [key]
            return [found for name, value in node.items() for found in walk(value, (*key, name))]

        return walk(self.values, ())

    def locate(self, key: Key) -> str:
        line = _find_line(self.text, self.prefix + key)
        return f"{self.origin}, line {line}" if line else self.origin

    def _merge(self, old: Any, new: Any, kind: Any, key: Key) -> Any:
        options = schema.list_options(kind)
        if new == UNSET and NoneType in options:
            return None
        if isinstance(new, dict) and (schema.find_section(kind) or schema.find_entry_type(kind)):
            return self._merge_table(old, new, kind, key)
        if isinstance(new, list) and (item_type := schema.find_item_type(kind)):
            return [self._merge(None, item, item_type, key) for item in new]
        if isinstance(new, str) and Path in options:
            return self.folder / expand_home(new)
        if isinstance(new, bool) and bool not in options:
            raise InputError(f"{self.locate(key)}: {'.'.join(key)} cannot be true or false.")
        return new

    def _merge_table(self, old: Any, new: Table, kind: Any, key: Key) -> Table:
        entry_type = schema.find_entry_type(kind)
        replaces = (
            entry_type is not None
            and not schema.find_section(entry_type)
            and len(key) >= len(self.named_key)
            and is_by_year(new)
        )
        table = dict(old) if isinstance(old, dict) and not replaces else {}
        for name, value in new.items():
            member_type = schema.find_member_type(kind, name)
            if member_type is None:
                raise self._refuse_key(kind, (*key, name))
            if entry_type is not None and value == UNSET:
                table.pop(name, None)
            else:
                table[name] = self._merge(table.get(name), value, member_type, (*key, name))
        return table

    def _refuse_key(self, kind: Any, key: Key) -> InputError:
        section = schema.find_section(kind)
        assert section is not None
        dotted = ".".join(key)
        names = list(section.model_fields)
        elsewhere = [known for known in schema.list_keys(Study) if known.endswith(f".{key[-1]}")]
        near = difflib.get_close_matches(key[-1].lower(), names, n=1)
        near = near or [name for name in names if name.startswith(key[-1].lower())][:1]
        guesses = [".".join((*key[:-1], name)) for name in near] + elsewhere[:3]
        hint = f"Did you mean {' or '.join(guesses)}?" if guesses else f"Known: {', '.join(names)}."
        return InputError(f"{self.locate(key)}: unknown key {dotted}. {hint}")


def is_by_year(table: Table) -> bool:
    return all(re.fullmatch(r"\d{4}", name) for name in table)


def parse_override(setting: str, folder: Path) -> Layer:
    """`KEY=VALUE`, with the value as in TOML; text needs no quotes."""
    dotted, equals, text = (part.strip() for part in setting.partition("="))
    if not (dotted and equals and text):
        raise InputError(f"--set {setting}: write KEY=VALUE, such as budget.scale=1.2")
    try:
        values = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        values = text
    key = tuple(dotted.split("."))
    for part in reversed(key):
        values = {part: values}
    return Layer(values, f"--set {setting}", folder, named_key=key)


def _find_line(text: str, key: Key) -> int | None:
    """The line that sets the longest leading part of `key`. tomllib keeps no positions."""
    table: Key = ()
    best_depth, best_line = 0, None
    for number, line in enumerate(text.splitlines(), start=1):
        match = re.match(r"""\s*(\[*)([\w\-."' ]+?)\s*[=\]]""", line)
        if not match:
            continue
        parts = tuple(part.strip("\"' ") for part in match[2].split("."))
        path = parts if match[1] else table + parts
        table = path if match[1] else table
        depth = min(len(path), len(key))
        if path[:depth] == key[:depth] and depth > best_depth:
            best_depth, best_line = depth, number
    return best_line
