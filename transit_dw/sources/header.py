"""Find a table's header row, and its columns in it."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from transit_dw.errors import InputError
from transit_dw.sources.text import fold

MAX_TITLE_ROWS = 50


@dataclass(frozen=True)
class Columns:
    """The columns wanted from one table."""

    label: str  # of the file, for messages
    table: str  # its key under network.columns
    required: Sequence[str]
    optional: Sequence[str]
    headings: Mapping[str, str]  # the user's own, by column

    @property
    def names(self) -> list[str]:
        return [*self.required, *self.optional]

    def count_matches(self, cells: Sequence[str]) -> int:
        wanted = {fold(self.headings.get(name, name)) for name in self.names}
        return len(wanted & set(map(fold, cells)))

    def is_header(self, cells: Sequence[str]) -> bool:
        """Whether the row leaves no doubt; one heading alone could be a word of a title."""
        required = {fold(self.headings.get(name, name)) for name in self.required}
        return required <= set(map(fold, cells)) and self.count_matches(cells) > 1

    def locate(self, cells: Sequence[str], line: int) -> dict[str, int]:
        """The position of each column that the header row has."""
        if unknown := [name for name in self.headings if name not in self.names]:
            raise InputError(
                f"network.columns.{self.table}.{unknown[0]} is not a column that is read. "
                f"Those are: {', '.join(self.names)}."
            )
        folded = [fold(cell) for cell in cells]
        positions = {}
        for name in self.names:
            heading = self.headings.get(name, name)
            if folded.count(fold(heading)) > 1:
                raise InputError(
                    f"{self.label}, line {line}: two columns are headed {heading!r}. "
                    "Rename or remove one."
                )
            if fold(heading) in folded:
                positions[name] = folded.index(fold(heading))
        needed = dict.fromkeys([*self.required, *self.headings])
        missing = [name for name in needed if name not in positions]
        if missing:
            spare = [c.strip() for i, c in enumerate(cells) if i not in positions.values()]
            raise InputError(self._describe_missing(missing, cells, spare, line))
        return positions

    def describe_unread(self, cells: Sequence[str]) -> str | None:
        """Advice, if the header has other columns while it lacks some that are wanted."""
        positions = self.locate(cells, 0)
        unread = [c.strip()[:40] for i, c in enumerate(cells) if i not in positions.values()]
        absent = [name for name in self.optional if name not in positions]
        if not (any(unread) and absent):
            return None
        return (
            f"{self.label}: not read: {', '.join(map(repr, list(filter(None, unread))[:10]))}. "
            f"If one stands for {', '.join(absent)}, map it in network.columns.{self.table}"
        )

    def _describe_missing(
        self, missing: list[str], cells: Sequence[str], spare: list[str], line: int
    ) -> str:
        headings = [self.headings.get(name, name) for name in missing]
        near = difflib.get_close_matches(headings[0], spare, n=1, cutoff=0.5)
        found = ", ".join(repr(cell.strip()[:40]) for cell in cells[:20] if cell.strip())
        return (
            f"{self.label}, line {line}: no column is headed {', '.join(map(repr, headings))}. "
            f"The headings are: {found or 'none'}. Rename yours, or map it in the study: "
            f'network.columns.{self.table}.{missing[0]} = "{near[0] if near else "Your heading"}".'
        )
