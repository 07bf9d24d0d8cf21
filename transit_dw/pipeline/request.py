"""What a user asked to run. The warehouse keeps the last request, for `refresh` to repeat."""

import datetime
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict

from transit_dw.errors import InputError
from transit_dw.paths import expand_home
from transit_dw.pipeline.stages import STAGES
from transit_dw.study import Study, load_study
from transit_dw.study.loading import list_overruled
from transit_dw.wording import join_words

Place = str | os.PathLike[str]


class Request(BaseModel):
    model_config = ConfigDict(frozen=True)

    source: str | None
    config: str
    cases: tuple[str, ...]
    overrides: tuple[str, ...]
    until: str
    date: datetime.date | None
    elevation: str | None
    folder: Path
    """Where the command was given, for relative paths in `config` and `overrides`."""

    @classmethod
    def make(
        cls,
        source: Place | None = None,
        *,
        config: Place = "default",
        cases: Iterable[str] = (),
        overrides: Iterable[str] = (),
        until: str = "plan",
        date: datetime.date | str | None = None,
        elevation: Place | None = None,
    ) -> Self:
        if until not in STAGES:
            raise InputError(f"There is no stage {until}. The stages: {', '.join(STAGES)}.")
        return cls(
            source=None if source is None else _pin_source(os.fspath(source)),
            config=os.fspath(config),
            cases=tuple(dict.fromkeys(_as_many(cases))) or ("base",),
            overrides=_as_many(overrides),
            until=until,
            date=_parse_date(date) if isinstance(date, str) else date,
            elevation=None if elevation is None else _pin(os.fspath(elevation)),
            folder=Path.cwd(),
        )

    def load_study(self, case: str, overrides: Iterable[str] = ()) -> Study:
        return load_study(self.config, case, (*self.overrides, *overrides), self.folder)

    def list_warnings(self) -> list[str]:
        return [
            f"note: the bundled case {case} replaces your study's {join_words(keys)}; "
            f"[cases.{case}] in your file can set other values"
            for case in self.cases
            if (keys := list_overruled(self.config, case, self.folder))
        ]


def _as_many(texts: Iterable[str]) -> tuple[str, ...]:
    return (texts,) if isinstance(texts, str) else tuple(texts)


def _pin_source(source: str) -> str:
    if not source.strip():
        raise InputError("SOURCE is empty. Name a folder, zip or URL, or leave it out.")
    is_service = "://" in source or (source == "iett" and not Path(source).exists())
    return source if is_service else _pin(source)


def _pin(path: str) -> str:
    """Absolute, but with links kept: a refresh follows a `latest` link to its new target."""
    return os.path.abspath(expand_home(path))  # noqa: PTH100


def _parse_date(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{text} is not a date. Write it as YYYY-MM-DD.") from None
