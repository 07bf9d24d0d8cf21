"""Whatever befalls a refresh, the warehouse is whole and the next refresh succeeds."""

import hashlib
import http.server
import json
import multiprocessing
import os
import shutil
import signal
import threading

import pytest

import transit_dw
from tests.pipeline import mishaps, town
from tests.pipeline.town import ask, hash_tables, list_done, list_leftovers, refresh
from transit_dw.errors import InputError, WarehouseBusyError
from transit_dw.pipeline.stages import STAGES
from transit_dw.sources import download
from transit_dw.warehouse.writing import lock_warehouse

OUTCOMES = "select outcome from fct_attempt where command = 'refresh' order by attempt_id"
SPREAD_KILLS = int(os.environ.get("TRANSIT_DW_KILLS", "5"))
PUBLISHING = [
    'execute("checkpoint")',
    "ready.replace(",
    "_sync(self.path.parent)",
    "journal.unlink",
]


@pytest.fixture(scope="module")
def processes():
    """Forks of a clean process that has done the imports."""
    context = multiprocessing.get_context("forkserver")
    stages = [f"transit_dw.pipeline.{name}" for name in (*STAGES, "refresh")]
    context.set_forkserver_preload([*stages, mishaps.__name__, "pyarrow", "pytest"])
    return context


def run_apart(processes, function, *arguments) -> int:
    process = processes.Process(target=function, args=arguments, daemon=True)
    process.start()
    process.join(300)
    return process.exitcode


def count_rows(db) -> dict[str, int]:
    return {name: rows for name, (rows, _) in hash_tables(db).items()}


def list_kill_points(record, count, codes) -> list[tuple[str, int]]:
    """`count` lines spread over the refresh, and those with any of `codes` in them."""
    lines = json.loads(record.read_text())
    spread = {round(share * (len(lines) - 1) / (count + 1)) for share in range(1, count + 1)}
    return [
        (file, number)
        for index, (file, number, text) in enumerate(lines)
        if index in spread or any(code in text for code in codes)
    ]


def kill_at_each(processes, db, tmp_path, count, codes) -> list[str]:
    """Returns, for each kill, whether it left the old or the new warehouse."""
    original, record = shutil.copy(db, tmp_path / "original"), tmp_path / "lines.txt"
    old = hash_tables(db)
    assert run_apart(processes, mishaps.refresh_and_die, db, None, record) == 0
    new, states = count_rows(db), []
    for point in list_kill_points(record, count, codes):
        shutil.copy(original, db)
        assert run_apart(processes, mishaps.refresh_and_die, db, point, record) == -signal.SIGKILL
        states.append("old" if hash_tables(db) == old else "new")
        assert states[-1] == "old" or count_rows(db) == new, point
        had_journal = any(name.startswith(".attempt") for name in list_leftovers(db))

        refresh(db)
        assert count_rows(db) == new and not list_leftovers(db), point
        assert ask(db, "from my_notes") == [("keep me",)]
        if states[-1] == "new":
            assert ask(db, OUTCOMES) == [("updated",), ("unchanged",)], point
        else:
            assert ask(db, OUTCOMES) == [("killed",)] * had_journal + [("updated",)], point
    return states


@pytest.fixture
def loaded(tmp_path):
    """A warehouse that only loads, and whose source has since grown from 40 trips to 60."""
    db = tmp_path / "town.duckdb"
    transit_dw.run(town.write_tables(tmp_path / "in"), db=db, until="load")
    town.add_users_table(db)
    town.write_tables(tmp_path / "in", trips=60)
    return db


def test_a_kill_while_loading_or_publishing(processes, loaded, tmp_path):
    states = kill_at_each(processes, loaded, tmp_path, SPREAD_KILLS, PUBLISHING)
    assert states.count("old") >= 2 and states.count("new") >= 2


def test_a_kill_while_planning(processes, planned, tmp_path):
    planned.edit_study("diesel.price_usd_per_l = 2")
    assert kill_at_each(processes, planned.db, tmp_path, 0, ['insert("meta_run"']) == ["old"]


@pytest.mark.parametrize("room", [0.001, 0.5, 1.0])
def test_a_full_disk(processes, loaded, tmp_path, room):
    """There is room for a journal, for half the working copy, or for the copy but no change."""
    before, errors = hash_tables(loaded), tmp_path / "errors.txt"
    room_bytes = int(room * loaded.stat().st_size)
    assert run_apart(processes, mishaps.refresh_on_full_disk, loaded, room_bytes, errors) == 1
    assert "Writing failed" in errors.read_text() and "Traceback" not in errors.read_text()
    assert hash_tables(loaded) == before

    refresh(loaded)
    assert ask(loaded, "from my_notes, my_trips") == [("keep me", 60)]
    assert ask(loaded, OUTCOMES) == [("failed",), ("updated",)]
    assert not list_leftovers(loaded)


def test_two_at_once_take_turns(processes, loaded):
    barrier = processes.Barrier(2)
    pair = [
        processes.Process(target=mishaps.refresh_together, args=(loaded, barrier)) for _ in "ab"
    ]
    for process in pair:
        process.start()
    while any(process.is_alive() for process in pair):
        assert ask(loaded, "from my_notes, my_trips") in ([("keep me", 40)], [("keep me", 60)])
        pair[0].join(0.1)
        pair[1].join(0.1)
    assert [process.exitcode for process in pair] == [0, 0]
    assert sorted(ask(loaded, OUTCOMES)) == [("unchanged",), ("updated",)]
    assert not list_leftovers(loaded)


def test_one_that_gave_up_waiting_is_logged_by_the_next(loaded):
    with lock_warehouse(loaded, 0, print), pytest.raises(WarehouseBusyError):
        refresh(loaded, wait_s=0)
    refresh(loaded)
    assert ask(loaded, OUTCOMES) == [("busy",), ("updated",)]


class FeedHandler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        feed = self.server.feed
        tag = f'"{hashlib.sha256(feed).hexdigest()}"'
        status = 304 if self.headers.get("If-None-Match") == tag else 200
        self.send_response(status)
        self.send_header("ETag", tag)
        self.send_header("Content-Length", str(len(feed)))
        self.end_headers()
        if status == 200:
            self.wfile.write(feed[: len(feed) // 2] if self.server.cuts else feed)

    def log_request(self, code="-", size="-"):
        self.server.statuses.append(int(code))


@pytest.fixture
def server():
    with http.server.HTTPServer(("127.0.0.1", 0), FeedHandler) as server:
        server.feed, server.cuts, server.statuses = town.make_feed(), False, []
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_cut_download(server, tmp_path, monkeypatch):
    monkeypatch.setattr(download.time, "sleep", lambda seconds: None)
    db = tmp_path / "feed.duckdb"
    transit_dw.run(f"http://127.0.0.1:{server.server_port}/feed.zip", db=db, until="load")
    town.add_users_table(db)
    server.statuses.clear()
    assert list_done(refresh(db)) == [] and server.statuses == [304]

    before = hash_tables(db)
    server.feed, server.cuts = town.make_feed(trips=60), True
    with pytest.raises(InputError, match="cut short"):
        refresh(db)
    assert server.statuses.count(200) > 1 and hash_tables(db) == before

    server.cuts = False
    refresh(db)
    assert ask(db, "from my_notes, my_trips") == [("keep me", 60)]
    assert ask(db, OUTCOMES) == [("unchanged",), ("failed",), ("updated",)]
    assert not list_leftovers(db)
