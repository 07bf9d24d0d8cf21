"""The one way to change a warehouse: lock it, work on a copy, and put the copy in its place.

A DuckDB writer blocks every reader, so the published file is never held open for writing.
"""

import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

import duckdb
from filelock import FileLock, Timeout

from transit_dw.errors import InputError, TransitError, WarehouseBusyError
from transit_dw.paths import expand_home
from transit_dw.warehouse.database import (
    CATALOG,
    Database,
    attach_for_writing,
    open_engine,
    restore_interrupts,
)
from transit_dw.warehouse.migrations import migrate
from transit_dw.warehouse.reading import connect, explain_failure_to_open, has_content

T = TypeVar("T")
_POLL_S = 0.2


class WriteFailedError(TransitError):
    """The disk refused a write."""


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(f"{path.name}.{suffix}")


@contextmanager
def lock_warehouse(
    path: Path, wait_s: float, progress: Callable[[str], None]
) -> Iterator["Writer"]:
    """Be the only writer of `path`. The lock dies with the process, so it is never stale."""
    path = expand_home(path).resolve()
    with suppress(WarehouseBusyError):  # A foreign file is refused before anything is put by it.
        if has_content(path):
            connect(path).close()
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"{path} is read-only. Allow writing to it, or name another with --db.")
    writer = Writer(path, wait_s, progress)
    lock = FileLock(beside(path, "lock"))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        writer.wait_for(lambda: _acquire(lock, path))
    except OSError as error:
        raise InputError(f"Cannot write in {path.parent}: {error.strerror}.") from None
    try:
        with explain_write_failures(path):
            yield writer
    finally:
        writer.discard()
        lock.release()


@contextmanager
def explain_write_failures(path: Path) -> Iterator[None]:
    try:
        with restore_interrupts():
            yield
    except (OSError, duckdb.Error) as error:
        if not _is_disk_fault(error):
            raise
        raise WriteFailedError(
            f"Writing failed, and {path} is as it was last published. Check that its folder is "
            f"writable and has room for two more copies of it. ({error})"
        ) from None


class Writer:
    """Holds the working copy of a locked warehouse."""

    def __init__(self, path: Path, wait_s: float, progress: Callable[[str], None]) -> None:
        self.path = path
        self.work_dir = beside(path, "work")
        self._wait_s = wait_s
        self._progress = progress
        self._database: Database | None = None
        self._stamp: object = None

    def check_out(self) -> Database:
        """Start from what is published, dropping unpublished work and a dead writer's leftovers."""
        self.discard()
        self.work_dir.mkdir()
        copy = self.work_dir / "copy.duckdb"
        if has_content(self.path):
            self.wait_for(self._recover_log)
            self._stamp = _stamp(self.path)
            shutil.copyfile(self.path, copy)
        else:
            self._stamp = _stamp(self.path)
        self._database = Database(copy)
        migrate(self._database.connection)
        return self._database

    def publish_progress(self) -> None:
        """Publish what is done so far, and keep working."""
        database = self._require_database()
        database.build()
        database.execute("checkpoint")
        self._replace(shutil.copyfile(database.path, self.work_dir / "ready.duckdb"))

    def publish(self, *, compact: bool = False) -> None:
        """Publish and close the working copy. `compact` gives back the space of deleted rows."""
        database = self._require_database()
        ready = database.path
        if compact:
            # DuckDB reuses free blocks but rarely shrinks a file.
            ready = self.work_dir / "compact.duckdb"
            attach_for_writing(database.connection, ready, "compact")
            database.execute(f"copy from database {CATALOG} to compact")
            database.execute("checkpoint compact")
        else:
            database.execute("checkpoint")  # Unlike closing, this reports a failed write.
        database.close()
        self._database = None
        self._replace(ready)

    def discard(self) -> None:
        if self._database is not None:
            with suppress(duckdb.Error):
                self._database.execute("pragma disable_checkpoint_on_shutdown")
            with suppress(duckdb.Error):
                self._database.close()
            self._database = None
        shutil.rmtree(self.work_dir, ignore_errors=True)

    def wait_for(self, action: Callable[[], T]) -> T:
        """Repeat `action` while it finds the warehouse busy, for up to the stated time."""
        deadline = time.monotonic() + self._wait_s
        announced = False
        while True:
            try:
                return action()
            except WarehouseBusyError as error:
                if not time.monotonic() < deadline:
                    raise WarehouseBusyError(
                        f"{error} Gave up after {self._wait_s:g} s; --wait sets how long."
                    ) from None
                if not announced:
                    self._progress(f"{self.path.name} is busy; waiting up to {self._wait_s:g} s")
                    announced = True
            time.sleep(_POLL_S)

    def _require_database(self) -> Database:
        assert self._database is not None, "check_out comes first"
        return self._database

    def _recover_log(self) -> None:
        """Fold in the write-ahead log of a user's session that died: it holds their commits."""
        connect(self.path).close()
        if beside(self.path, "wal").exists():
            with closing(open_engine()) as connection:
                try:
                    attach_for_writing(connection, self.path, CATALOG)
                except duckdb.Error as error:
                    raise explain_failure_to_open(error, self.path) from None
                connection.execute(f"checkpoint {CATALOG}")

    def _replace(self, ready: Path) -> None:
        _sync(ready)
        # A reader's lock keeps anyone from opening the file for writing until it is replaced.
        guard = self.wait_for(lambda: connect(self.path)) if has_content(self.path) else None
        try:
            if _stamp(self.path) != self._stamp:
                raise WarehouseBusyError(
                    f"Someone wrote to {self.path} while this command ran. Their work is kept and "
                    "ours is dropped: run the command again."
                )
            if guard is not None:
                _copy_access(self.path, ready)
            if guard is not None and os.name == "nt":
                guard.close()  # Windows replaces no file that is open.
            beside(self.path, "wal").unlink(missing_ok=True)  # Empty, or of a deleted warehouse.
            ready.replace(self.path)
            self._stamp = _stamp(self.path)
        finally:
            if guard is not None:
                guard.close()
        with suppress(OSError):  # Not every file system syncs a folder.
            _sync(self.path.parent)


def _acquire(lock: FileLock, path: Path) -> None:
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise WarehouseBusyError(f"Another transit-dw command is writing {path}.") from None


def _stamp(path: Path) -> object:
    """Changes when anyone writes to the database or its write-ahead log."""
    stats = [file.stat() for file in (path, beside(path, "wal")) if has_content(file)]
    return [(stat.st_ino, stat.st_size, stat.st_mtime_ns) for stat in stats]


def _copy_access(old: Path, new: Path) -> None:
    shutil.copymode(old, new)
    stat = old.stat()
    for owner, group in ((-1, stat.st_gid), (stat.st_uid, -1)):
        with suppress(OSError, AttributeError):  # Only as far as we are allowed to.
            os.chown(new, owner, group)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _is_disk_fault(error: Exception) -> bool:
    causes = (
        "No space left",
        "File too large",
        "quota exceeded",
        "Read-only file",
        "Could not write",
    )
    return isinstance(error, PermissionError) or any(cause in str(error) for cause in causes)
