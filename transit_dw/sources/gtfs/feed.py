"""A feed's files, read through the shared table reader into one ledger."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from transit_dw.sources.coordinates import read_coordinates
from transit_dw.sources.files import Source, SourceFile
from transit_dw.sources.ledger import Ledger
from transit_dw.sources.table import read_table
from transit_dw.study.network import Network

DAY_S = 86_400


@dataclass
class Feed:
    source: Source
    network: Network
    ledger: Ledger = field(default_factory=Ledger)

    def read(
        self, file: SourceFile | None, required: Sequence[str], optional: Sequence[str] = ()
    ) -> pl.DataFrame:
        """Text columns with their origin. An optional file that is absent or blank has no rows."""
        if file is None:
            text = dict.fromkeys([*required, *optional, "source_file"], pl.String)
            return pl.DataFrame(schema={**text, "line": pl.Int64})
        return read_table(
            file, self.ledger, self.network, required=list(required), optional=list(optional)
        )

    def find_optional(self, stem: str) -> SourceFile | None:
        """Agencies often publish an optional file with nothing in it."""
        file = self.source.find(stem)
        if file is None or (file.size_bytes < 10 and not file.read().strip(b"\xef\xbb\xbf\r\n ")):
            return None
        return file

    def keep_identified(self, rows: pl.DataFrame, key: str) -> pl.DataFrame:
        """Leave out rows that have no id, or the id of an earlier row."""
        rows = self.ledger.leave_out(rows, pl.col(key).is_null(), "missing_id", f"No {key}.")
        return self.ledger.leave_out(
            rows,
            ~pl.col(key).is_first_distinct(),
            "duplicate_id",
            pl.format(f"{key} {{}} is on an earlier line too, which is used.", key),
        )

    def keep_located(self, rows: pl.DataFrame, latitude: str, longitude: str) -> pl.DataFrame:
        """Add `latitude` and `longitude`, leaving out rows that have no usable place."""
        return self.ledger.leave_out(
            read_coordinates(rows, latitude, longitude, self.ledger),
            pl.col("latitude").is_null(),
            "unusable_coordinates",
            pl.format("{}, {} is not a usable place.", quote(latitude), quote(longitude)),
        )

    def put_in_order(self, rows: pl.DataFrame, group: str, sequence: str) -> pl.DataFrame:
        """Sort each group by its sequence numbers, leaving out unreadable and repeated ones."""
        rows = self.ledger.leave_out(
            rows.with_columns(order=parse_whole(sequence)),
            pl.col("order").is_null(),
            "unreadable_sequence",
            pl.format(f"{sequence} {{}} is not a whole number.", quote(sequence)),
        )
        return self.ledger.leave_out(
            rows.drop(sequence).sort(group, "order", maintain_order=True),
            (pl.col(group) == pl.col(group).shift()) & (pl.col("order") == pl.col("order").shift()),
            "duplicate_sequence",
            pl.format(f"{sequence} {{}} is on an earlier line too, which is used.", "order"),
        )


def parse_whole(column: str, *, large: bool = False) -> pl.Expr:
    """A whole number, also as a spreadsheet writes it; otherwise null.

    `1.000` is one, unless the column's values are `large`.
    """
    text = pl.col(column)
    number = text.cast(pl.Float64, strict=False)
    odd = (text if large else pl.when(number.is_null()).then(text)).str.normalize("NFKC")
    grouped = odd.str.extract(r"^[1-9]\d{0,2}(?:[,. ']\d{3})+$", 0).str.replace_all(r"\D", "")
    number = pl.coalesce(pl.coalesce(grouped, odd).cast(pl.Float64, strict=False), number)
    return pl.when(number % 1 == 0).then(number).cast(pl.Int64, strict=False)


def quote(column: str) -> pl.Expr:
    """A value as a message shows it."""
    return pl.format("'{}'", pl.col(column).fill_null(""))


def is_among(column: str, values: pl.Series) -> pl.Expr:
    return pl.col(column).is_in(values.implode()).fill_null(False)
