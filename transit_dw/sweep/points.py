"""From `--vary` options to the studies that a sweep solves."""

import itertools
import json
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from transit_dw.errors import InputError
from transit_dw.study import Study

MAX_POINTS = 1_000

LoadStudy = Callable[[Iterable[str]], Study]
"""Gives the study with some `KEY=VALUE` overrides."""

_TOKEN = re.compile(r""""(?:\\.|[^"\\])*"|'[^']*'|.""", re.DOTALL)


@dataclass(frozen=True)
class Point:
    study: Study
    settings: dict[str, str]
    """By key, the value as the study holds it, so that `1` and `1.0` are one point."""
    is_baseline: bool

    @property
    def name(self) -> str:
        return " ".join(f"{key}={value}" for key, value in sorted(self.settings.items()))


def list_points(load: LoadStudy, variations: Sequence[str], *, one_at_a_time: bool) -> list[Point]:
    """Every distinct point. Each study is checked now, so that no mistake waits for its turn."""
    choices = _parse_variations(variations)
    sizes = [len(settings) for settings in choices.values()]
    count = sum(sizes) + 1 if one_at_a_time else math.prod(sizes)
    if count > MAX_POINTS:
        raise InputError(
            f"That is {count:,} points, and a sweep has at most {MAX_POINTS:,}. "
            "Give fewer values, or use --one-at-a-time."
        )
    baseline = load(())

    def make_point(keys: Iterable[str], overrides: Sequence[str]) -> Point:
        try:
            study = load(overrides)
        except InputError as error:
            message = str(error)
            for override in overrides:
                message = message.replace(f"--set {override}", f"--vary {override}")
            raise InputError(message) from None
        return Point(study, {key: _show_value(study, key) for key in keys}, study == baseline)

    if one_at_a_time:
        points = [make_point([key], [each]) for key, values in choices.items() for each in values]
        points.insert(0, make_point(choices, []))
    else:
        points = [make_point(choices, each) for each in itertools.product(*choices.values())]
    distinct: dict[str, Point] = {}
    for point in points:
        distinct.setdefault(point.study.model_dump_json(), point)
    return list(distinct.values())


def _parse_variations(variations: Sequence[str]) -> dict[str, list[str]]:
    """By key, its `KEY=VALUE` overrides."""
    if not variations:
        raise InputError("Say what to vary, such as --vary budget.scale=0.9,1,1.2")
    choices: dict[str, list[str]] = {}
    for variation in variations:
        key, _, text = (part.strip() for part in variation.partition("="))
        values = _split_values(text)
        if not (key and all(values)):
            raise InputError(f"--vary {variation}: write KEY=A,B,C, such as budget.scale=0.9,1,1.2")
        if grouped := [value for value in values if re.fullmatch(r"0\d+", value)]:
            raise InputError(
                f"--vary {variation}: commas separate the values, which makes one of them "
                f"{grouped[0]}. Write numbers as 1.05 or 1_000_000."
            )
        if other := next((known for known in choices if _overlap(key, known)), None):
            raise InputError(
                f"--vary {variation}: {other} is varied already. Give all its values in one --vary."
            )
        choices[key] = [f"{key}={value}" for value in values]
    return choices


def _overlap(key: str, other: str) -> bool:
    return f"{key}.".startswith(f"{other}.") or f"{other}.".startswith(f"{key}.")


def _split_values(text: str) -> list[str]:
    """Split at commas, except inside quotes, lists and tables."""
    values, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and not depth:
            values.append("")
        else:
            values[-1] += token
    return [value.strip() for value in values]


def _show_value(study: Study, key: str) -> str:
    value: Any = study.model_dump(mode="json")
    for part in key.split("."):
        value = value.get(part) if isinstance(value, dict) else None
    if value is None:
        return "none"
    if isinstance(value, float):
        return f"{value:.15g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
