"""Counts and lists in plain English."""

from collections.abc import Iterable


def count(number: float, noun: str) -> str:
    """The noun may carry its own plural ending: `bus|es`."""
    stem, _, ending = noun.partition("|")
    return f"{number:,.0f} {stem}{'' if round(number) == 1 else ending or 's'}"


def join_words(words: Iterable[str]) -> str:
    *rest, last = words
    return f"{', '.join(rest)} and {last}" if rest else last
