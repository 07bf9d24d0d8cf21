"""The files of a source, in a folder or a zip. Nothing is unpacked to disk."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from transit_dw.errors import InputError
from transit_dw.sources.text import fold

TABLE_SUFFIXES = (".csv", ".txt", ".tsv", ".xlsx", ".parquet")
MAX_ENTRIES = 20_000
_MAX_DEPTH = 4
_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)


class SizeLimit:
    """How much more may be read, shared by all the files of a source."""

    def __init__(self, max_mb: int) -> None:
        self._max_mb = max_mb
        self._sizes: dict[str, int] = {}

    def charge(self, name: str, size_bytes: int) -> None:
        self._sizes[name] = size_bytes
        total_mb = sum(self._sizes.values()) / 1e6
        if total_mb > self._max_mb:
            raise InputError(
                f"{name}: the input holds {total_mb:,.0f} MB or more once unpacked, and the limit "
                f"is {self._max_mb:,} MB. If that size is right, raise network.max_input_mb."
            )


@dataclass(frozen=True)
class SourceFile:
    """One file, not yet read. `name` is its path inside the source, as messages show it."""

    name: str
    size_bytes: int
    load: Callable[[], bytes]
    limit: SizeLimit
    sheet: str | None = None

    @property
    def title(self) -> str:
        return self.sheet or PurePosixPath(self.name).stem

    @property
    def stem(self) -> str:
        return fold(self.title)

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @property
    def label(self) -> str:
        """What `source_file` holds for its rows."""
        return f"{self.name}[{self.sheet}]" if self.sheet else self.name

    def read(self) -> bytes:
        self.limit.charge(self.name, self.size_bytes)
        try:
            return self.load()
        except _ZIP_ERRORS as error:
            raise InputError(
                f"{self.name} cannot be read ({error}). Save or download it again."
            ) from error


@dataclass(frozen=True)
class Source:
    """Every file of a folder or zip, sorted by name."""

    name: str
    files: tuple[SourceFile, ...]

    def find_all(self, stem: str, suffixes: tuple[str, ...] = TABLE_SUFFIXES) -> list[SourceFile]:
        """The files of that name in any folder, whatever their case, spaces and underscores."""
        return [f for f in self.files if f.stem == fold(stem) and f.suffix in suffixes]

    def find(self, stem: str) -> SourceFile | None:
        """The table of that name nearest the top. Two equally near are refused."""
        found = self.find_all(stem)
        depth = min((file.name.count("/") for file in found), default=0)
        nearest = [file for file in found if file.name.count("/") == depth]
        if len(nearest) > 1:
            raise InputError(
                f"{self.name} has more than one {stem} table: "
                f"{', '.join(file.label for file in nearest)}. Keep one, or name its folder."
            )
        return nearest[0] if nearest else None

    def require(self, stem: str) -> SourceFile:
        file = self.find(stem)
        if file is None:
            raise InputError(f"{self.name} has no {stem} table. {self.describe()}")
        return file

    def describe(self) -> str:
        names = [file.label for file in self.files]
        more = f" and {len(names) - 12:,} more" if len(names) > 12 else ""
        return f"It holds {', '.join(names[:12])}{more}." if names else "It is empty."


def open_source(path: Path, max_mb: int) -> Source:
    """List a folder, a zip, or one file."""
    limit = SizeLimit(max_mb)
    try:
        if path.is_dir():
            files = [
                _on_disk(file, file.relative_to(path).as_posix(), limit) for file in walk(path)
            ]
        elif path.is_file():
            file = _on_disk(path, path.name, limit)
            is_zip = file.suffix == ".zip" or (file.suffix != ".xlsx" and zipfile.is_zipfile(path))
            files = list_zip(file, prefix="") if is_zip else [file]
        else:
            raise InputError(f"{path}: no such file or folder.")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error}.") from error
    return Source(path.resolve().name, tuple(files))


def walk(folder: Path) -> list[Path]:
    """The visible files down to a few folders deep, sorted."""
    files: list[Path] = []
    for file in _walk(folder, _MAX_DEPTH):
        files.append(file)
        _check_entries(str(folder), len(files))
    return sorted(files)


def list_zip(file: SourceFile, prefix: str | None = None) -> list[SourceFile]:
    """The files in a zip, named `<zip>/<member>` unless another prefix is given."""
    data = file.read()
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _ZIP_ERRORS as error:
        raise InputError(
            f"{file.name} is not a whole zip file ({error}). Save or download it again."
        ) from error
    _check_entries(file.name, len(archive.infolist()))
    prefix = f"{file.name}/" if prefix is None else prefix
    members = []
    for entry in archive.infolist():
        name = entry.filename.replace("\\", "/").removeprefix("./")
        if not name.endswith("/") and not any(map(_is_hidden, name.split("/"))):
            load = partial(_read_member, archive, entry)
            members.append(SourceFile(prefix + name, entry.file_size, load, file.limit))
    return sorted(members, key=lambda member: member.name)


def _read_member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    # A bounded read, since a member may hold more than its header declares.
    with archive.open(entry) as member:
        return member.read(entry.file_size + 1)


def _on_disk(path: Path, name: str, limit: SizeLimit) -> SourceFile:
    return SourceFile(name, path.stat().st_size, path.read_bytes, limit)


def _walk(folder: Path, depth: int) -> Iterator[Path]:
    for path in folder.iterdir():
        if _is_hidden(path.name):
            continue
        if path.is_file():
            yield path
        elif depth and path.is_dir():
            yield from _walk(path, depth - 1)


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$")) or name == "__MACOSX"


def _check_entries(name: str, count: int) -> None:
    if count > MAX_ENTRIES:
        raise InputError(
            f"{name} holds more than {MAX_ENTRIES:,} files. Name the folder with the timetable."
        )
