"""The account of a load: every row read is used, filtered or left out."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

import polars as pl

Action = Literal["repaired", "assumed", "left_out"]

ISSUES = pl.Schema(
    {
        "source_file": pl.String(),
        "line": pl.Int64(),
        "rule": pl.String(),
        "action": pl.String(),
        "detail": pl.String(),
    }
)


@dataclass(frozen=True)
class FileRead:
    """A file, or a sheet of one, as it was found."""

    sha256: str
    size_bytes: int
    encoding: str | None
    rows_read: int


class Ledger:
    """Collects what readers find. Frames passed in carry `source_file` and `line`."""

    def __init__(self) -> None:
        self.files: dict[str, FileRead] = {}
        self.used: Counter[str] = Counter()
        self.filtered: Counter[str] = Counter()
        self.assumptions: list[tuple[str, str]] = []
        self._issues = [pl.DataFrame(schema=ISSUES)]

    @property
    def issues(self) -> pl.DataFrame:
        return pl.concat(self._issues)

    def assume(self, topic: str, detail: str) -> None:
        """Tell the user, in the run's summary, of a value that the source did not give."""
        self.assumptions.append((topic, detail))

    def note(
        self, source_file: str, rule: str, action: Action, detail: str, line: int | None = None
    ) -> None:
        """Record one issue, of a line or of a whole file."""
        row = (source_file, line, rule, action, detail)
        self._issues.append(pl.DataFrame([row], schema=ISSUES, orient="row"))

    def record(self, rows: pl.DataFrame, rule: str, action: Action, detail: str | pl.Expr) -> None:
        """Record an issue for each row."""
        if rows.height:
            issues = rows.select(
                "source_file",
                "line",
                rule=pl.lit(rule),
                action=pl.lit(action),
                detail=(pl.lit(detail) if isinstance(detail, str) else detail).fill_null(rule),
            )
            self.add(issues)

    def add(self, issues: pl.DataFrame) -> None:
        """Record issues that are already in the columns of `ISSUES`."""
        self._issues.append(issues.select(ISSUES.names()).cast(ISSUES))

    def count_left_out(self, source_file: str) -> int:
        left_out = self.issues.filter(source_file=source_file, action="left_out")
        return left_out["line"].drop_nulls().n_unique()

    def leave_out(
        self, rows: pl.DataFrame, where: pl.Expr, rule: str, detail: str | pl.Expr
    ) -> pl.DataFrame:
        """Record the rows where `where` is true as left out, and return the others."""
        faulty = rows.with_columns(_faulty=where.fill_null(False)).get_column("_faulty")
        if not faulty.any():
            return rows
        self.record(rows.filter(faulty), rule, "left_out", detail)
        return rows.filter(~faulty)

    def keep(self, rows: pl.DataFrame, where: pl.Expr) -> pl.DataFrame:
        """Return the rows where `where` is true; the others are sound but not wanted."""
        kept = rows.filter(where)
        if kept.height == rows.height:
            return rows
        self.filtered.update(_count_by_file(rows) - _count_by_file(kept))
        return kept

    def use(self, rows: pl.DataFrame) -> None:
        """Count a file's rows as used, once nothing more is filtered or left out of them."""
        self.used.update(_count_by_file(rows))


def _count_by_file(rows: pl.DataFrame) -> Counter[str]:
    return Counter(dict(rows.group_by("source_file").len().rows()))
