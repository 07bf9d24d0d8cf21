"""The published file, beside the other programs that open it."""

import subprocess
import sys
from contextlib import closing, contextmanager

import duckdb
import pytest

from transit_dw import connect
from transit_dw.errors import InputError, WarehouseBusyError
from transit_dw.warehouse import migrations
from transit_dw.warehouse.writing import beside, lock_warehouse

SHELL = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "read")
print("open", flush=True)
for line in sys.stdin:
    print(connection.execute(line).fetchall(), flush=True)
"""


class Shell:
    """A user's DuckDB session in another process."""

    def __init__(self, process):
        self.process = process
        assert process.stdout.readline() == "open\n"

    def ask(self, sql):
        print(sql, file=self.process.stdin, flush=True)
        return self.process.stdout.readline().strip()


@contextmanager
def open_shell(path, mode):
    command = [sys.executable, "-c", SHELL, str(path), mode]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as p:
        yield Shell(p)


def lock(path, wait_s=0.0, progress=print):
    return lock_warehouse(path, wait_s, progress)


def write(path, sql, compact=False, **options):
    with lock(path, **options) as writer:
        writer.check_out().execute(sql)
        writer.publish(compact=compact)


def read(path, sql="from counter"):
    with closing(connect(path)) as connection:
        return connection.execute(sql).fetchall()


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "it's a [file].duckdb"
    write(path, "create table main.counter as select 1 as n")
    return path


def test_nothing_shows_until_it_is_published(path):
    with lock(path) as writer:
        database = writer.check_out()
        database.execute("update counter set n = 2")
        assert read(path) == [(1,)]
        writer.publish_progress()
        database.execute("update counter set n = 3")
    assert read(path) == [(2,)]
    assert not beside(path, "work").exists()


def test_open_readers_keep_their_snapshot_and_new_ones_see_the_new_file(path):
    with open_shell(path, "read") as shell, closing(connect(path)) as ours:
        write(path, "update counter set n = 2")
        assert shell.ask("from counter") == "[(1,)]"
        assert ours.execute("from counter").fetchall() == [(1,)]
        assert read(path) == [(2,)]


def test_a_second_writer_waits_and_then_gives_up(path):
    said = []
    with lock(path), pytest.raises(WarehouseBusyError, match=r"Another .* after 0\.3 s"):
        write(path, "update counter set n = 2", wait_s=0.3, progress=said.append)
    assert len(said) == 1 and "waiting up to 0.3 s" in said[0]


def test_a_writer_waits_for_a_user_and_builds_on_their_work(path):
    with open_shell(path, "write") as shell:
        shell.ask("update counter set n = 10")
        with pytest.raises(WarehouseBusyError, match=f"open for writing .*{shell.process.pid}"):
            write(path, "update counter set n = 0")
        leave = shell.process.stdin.close
        write(path, "update counter set n = n + 1", wait_s=60, progress=lambda _: leave())
    assert read(path) == [(11,)]


def test_a_write_connection_in_this_process_counts_too(path):
    with closing(duckdb.connect(path)), pytest.raises(WarehouseBusyError, match="this process"):
        write(path, "update counter set n = 0")


@pytest.mark.parametrize("ending", ["stays open", "closes", "dies"])
def test_what_a_user_writes_during_our_work_is_kept(path, ending):
    with lock(path) as writer:
        writer.check_out().execute("update counter set n = 2")
        with open_shell(path, "write") as shell:
            shell.ask("update counter set n = 10")
            if ending != "stays open":
                shell.process.stdin.close() if ending == "closes" else shell.process.kill()
                shell.process.wait()
            with pytest.raises(WarehouseBusyError):
                writer.publish()
    assert read(path) == [(10,)]


def test_a_user_who_only_looks_during_our_work_does_not_spoil_it(path):
    with lock(path) as writer:
        writer.check_out().execute("update counter set n = 2")
        with open_shell(path, "write") as shell:
            assert shell.ask("from counter") == "[(1,)]"
        writer.publish()
    assert read(path) == [(2,)]


def test_the_commits_of_a_users_crashed_session_are_kept_once(path):
    with open_shell(path, "write") as shell:
        shell.ask("insert into counter values (10)")
        shell.process.kill()
    assert beside(path, "wal").exists()
    write(path, "insert into counter values (100)")
    assert read(path) == [(1,), (10,), (100,)]


@pytest.mark.parametrize("compact", [False, True])
def test_all_kinds_of_users_objects_survive(path, compact):
    with closing(duckdb.connect(path)) as user:
        user.execute("""
            create schema mine;
            create sequence ids;
            create type mood as enum ('good', 'bad');
            create table mine.notes (id int primary key default nextval('ids'), mood mood);
            create table mine.links (id int references mine.notes (id));
            insert into mine.notes (mood) values ('good');
            insert into mine.links values (1);
            comment on table mine.notes is 'kept';
            create macro twice(x) as 2 * x;
            create view doubled as select twice(n) from counter;
            create table gone (x int); create view broken as from gone; drop table gone;
        """)
    write(path, "update counter set n = 4", compact=compact)
    assert read(path, "from doubled, mine.notes, mine.links") == [(8, 1, "good", 1)]
    assert read(path, "select comment from duckdb_tables() where table_name = 'notes'") == [
        ("kept",)
    ]
    with closing(duckdb.connect(path)) as user:
        assert user.execute("select nextval('ids')").fetchall() == [(2,)]
    # The file's header holds its storage version, and 64 is that of DuckDB 1.0.
    assert path.read_bytes()[8:13] == b"DUCK\x40"


def test_a_link_and_the_files_permissions_are_kept(path):
    link = path.with_name("link.duckdb")
    link.symlink_to(path)
    path.chmod(0o640)
    write(link, "update counter set n = 2")
    assert link.is_symlink() and read(path) == [(2,)]
    assert path.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize("name", ["main", "internal", "memory", "temp", "warehouse"])
def test_the_file_may_have_any_name(tmp_path, name):
    write(tmp_path / f"{name}.duckdb", "create table main.counter as select 1 as n")
    assert read(tmp_path / f"{name}.duckdb") == [(1,)]


@pytest.mark.parametrize("kind", ["text", "sqlite", "other duckdb", "cut short", "newer"])
def test_a_foreign_or_newer_file_is_refused_untouched(path, tmp_path, kind):
    other = tmp_path / "other" / "file.db"
    other.parent.mkdir()
    if kind == "other duckdb":
        duckdb.connect(other).execute("create table theirs as select 1").close()
    else:
        write(path, "update meta_warehouse set value = '99' where key = 'format_version'")
        contents = {"text": b"a,b\n", "sqlite": b"SQLite format 3\0" + bytes(9000)}
        contents |= {"newer": path.read_bytes(), "cut short": path.read_bytes()[:20_000]}
        other.write_bytes(contents[kind])
    before = other.read_bytes()
    for action in (lambda: write(other, "select 1"), lambda: connect(other)):
        with pytest.raises(InputError, match="Upgrade" if kind == "newer" else "left as it was"):
            action()
    assert other.read_bytes() == before
    assert list(other.parent.iterdir()) == [other]


def test_migrations_run_once_in_order_and_only_on_older_files(path, tmp_path, monkeypatch):
    steps = (
        *migrations.MIGRATIONS,
        "update counter set n = n + 1",
        "update counter set n = n * 10",
    )
    monkeypatch.setattr(migrations, "MIGRATIONS", steps)
    for _ in range(2):
        write(path, "select 1")
        assert read(path) == [(20,)]
    write(tmp_path / "new.duckdb", "create table main.counter as select 1 as n")
    assert read(tmp_path / "new.duckdb") == [(1,)]


def test_a_migration_that_fails_leaves_the_file_as_it_was(path, monkeypatch):
    steps = (*migrations.MIGRATIONS, "update counter set n = 5", "select error('halfway')")
    monkeypatch.setattr(migrations, "MIGRATIONS", steps)
    before = path.read_bytes()
    with pytest.raises(duckdb.Error, match="halfway"):
        write(path, "select 1")
    assert path.read_bytes() == before
