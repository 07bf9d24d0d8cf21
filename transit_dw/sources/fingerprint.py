"""Tell whether a source has changed, without parsing it."""

import datetime
import hashlib
from pathlib import Path

from transit_dw.errors import InputError
from transit_dw.sources.download import fetch, is_url
from transit_dw.sources.files import TABLE_SUFFIXES, walk
from transit_dw.study import Study

IETT = "iett"


def fingerprint_source(
    source: str | None,
    study: Study,
    date: datetime.date | None,
    elevation: str | None,
    cache_dir: Path,
) -> str:
    """A hash that changes with the source's content, the date and the elevation files."""
    parts: list[object] = [date]
    try:
        if source is None or source == IETT:
            parts.append(source)
        elif is_url(source):
            parts.append(fetch(source, cache_dir, study.network.max_input_mb).sha256)
        else:
            parts += _hash_tables(Path(source))
        if elevation:
            parts += [elevation] if is_url(elevation) else _describe_rasters(Path(elevation))
    except OSError as error:
        raise InputError(f"{error.filename} cannot be read: {error.strerror}.") from error
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _hash_tables(path: Path) -> list[tuple[str, str]]:
    if not path.is_dir():
        return [(path.name, _hash_file(path))]
    tables = (file for file in walk(path) if file.suffix.lower() in (*TABLE_SUFFIXES, ".zip"))
    return [(file.relative_to(path).as_posix(), _hash_file(file)) for file in tables]


def _hash_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _describe_rasters(path: Path) -> list[tuple[str, int, int]]:
    """By size and time, since a country's rasters take too long to hash."""
    from transit_dw.sources.elevation import list_rasters

    return [
        (file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in list_rasters(path)
    ]
