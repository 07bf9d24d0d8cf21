"""Codes and labels that two tables, or two rows, spell differently."""

import re
from collections import defaultdict
from collections.abc import Iterable

import polars as pl

from transit_dw.sources.ledger import Ledger
from transit_dw.sources.text import fold


def match_codes(wanted: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """Match each code to a known one: itself, or the only one that a spreadsheet confuses with it.

    `007`, `7` and `7.0` stay different codes wherever a table has more than one of them.
    """
    wanted, known = set(wanted), set(known)
    alike: defaultdict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for side, codes in enumerate((wanted, known)):
        for code in codes:
            alike[_simplify(code)][side].append(code)
    unique = {
        ours[0]: theirs[0] for ours, theirs in alike.values() if len(ours) == len(theirs) == 1
    }
    return unique | {code: code for code in wanted & known}


def _simplify(code: str) -> str:
    number = re.fullmatch(r"'?0*(\d+?)(?:[.,]0+)?", code)
    return number[1] if number else code.casefold()


def unify_spellings(frames: list[pl.DataFrame], column: str, ledger: Ledger) -> list[pl.DataFrame]:
    """Give labels that differ only in case, accents or punctuation their commonest spelling."""
    counts = pl.concat(frame[column] for frame in frames).drop_nulls().value_counts()
    usual: dict[str, str] = {}
    respelled = {}
    for label in counts.sort("count", column, descending=[True, False])[column]:
        if usual.setdefault(fold(label) or label, label) != label:
            respelled[label] = usual[fold(label)]
    if not respelled:
        return frames
    old, new = pl.col(column), pl.col(column).replace(respelled)
    detail = pl.format(f"{column} '{{}}' was read as '{{}}'.", old, new)
    for frame in frames:
        ledger.record(frame.filter(old != new), "spelling", "repaired", detail)
    return [frame.with_columns(new) for frame in frames]


def describe_namesakes(where: str, name: str, route_ids: list[str]) -> str:
    listed = ", ".join(route_ids[:5]) + ", ..." * (len(route_ids) > 5)
    return f"{name!r} in {where} stands for {len(route_ids)} routes ({listed}); an id names one"
