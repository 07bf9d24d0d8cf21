"""One request's view of the warehouse."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Self

import duckdb
import polars as pl

from transit_dw.report.layout import Row
from transit_dw.warehouse.reading import connect

_CACHED_QUERIES = 512


class WarehouseReplacedError(Exception):
    """A writer published in mid-request, so cached and fresh answers would not agree."""


def add_up(values: pl.Series) -> float:
    return float(values.sum())


def read_stamp(path: Path) -> str:
    """Changes whenever the warehouse is published."""
    try:
        status = path.stat()
    except OSError:
        return "missing"
    return f"{status.st_ino}-{status.st_mtime_ns}-{status.st_size}"


@dataclass(frozen=True)
class Reader:
    """Answers are cached by the file's stamp. The file is open only while one is missing, so an
    idle dashboard holds no lock on it."""

    path: Path
    stamp: str

    @classmethod
    def open(cls, path: Path) -> Self:
        return cls(path, read_stamp(path))

    @cached_property
    def connection(self) -> duckdb.DuckDBPyConnection:
        connection = connect(self.path)
        if read_stamp(self.path) != self.stamp:
            connection.close()
            raise WarehouseReplacedError
        return connection

    def frame(self, sql: str, *params: object) -> pl.DataFrame:
        return _fetch(self, sql, params).clone()

    def rows(self, sql: str, *params: object) -> list[Row]:
        return self.frame(sql, *params).to_dicts()

    def close(self) -> None:
        if connection := self.__dict__.pop("connection", None):
            connection.close()


@lru_cache(maxsize=_CACHED_QUERIES)
def _fetch(reader: Reader, sql: str, params: tuple[object, ...]) -> pl.DataFrame:
    frame: pl.DataFrame = reader.connection.sql(sql, params=params).pl()
    # DuckDB's sums of integers have 128 bits, which neither JSON nor a spreadsheet takes.
    return frame.with_columns(pl.selectors.decimal().cast(pl.Int64))
