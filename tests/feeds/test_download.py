import gzip
import threading

import pytest

from tests.feeds.feeds import make_files, zip_files
from tests.feeds.loopback import Response, in_turn
from transit_dw.errors import InputError
from transit_dw.sources import download
from transit_dw.sources.download import fetch

FEED = zip_files(make_files())


@pytest.mark.parametrize(
    ("validator", "condition"), [("ETag", "If-None-Match"), ("Last-Modified", "If-Modified-Since")]
)
def test_an_unchanged_file_is_not_sent_again(serve, tmp_path, validator, condition):
    current = {"version": "v1", "body": b"one"}
    sent = []

    def answer(request):
        if request.headers[condition] == current["version"]:
            return Response(status=304)
        sent.append(current["body"])
        return Response(current["body"], headers={validator: current["version"]})

    url = serve(answer) + "/feed.zip"
    first, second = fetch(url, tmp_path), fetch(url, tmp_path)
    assert (first.changed, second.changed, second.sha256) == (True, False, first.sha256)
    current.update(version="v2", body=b"two")
    third = fetch(url, tmp_path)
    assert (third.changed, third.path.read_bytes(), third.path.name) == (True, b"two", "feed.zip")
    third.path.write_bytes(b"damaged")
    assert fetch(url, tmp_path).path.read_bytes() == b"two"
    assert sent == [b"one", b"two", b"two"]


def test_without_validators_the_content_tells_whether_it_changed(serve, tmp_path):
    url = serve(in_turn(Response(FEED)))
    assert [fetch(url, tmp_path).changed for _ in range(2)] == [True, False]


PASSING_FAULTS = {
    "503 Service Unavailable": Response(status=503),
    "429 Too Many Requests": Response(status=429),
    "was cut short": Response(FEED[:200], headers={"Content-Length": len(FEED)}),
    "cut short": Response(FEED[:200], headers={"Content-Length": None}),
    "empty": Response(),
}


@pytest.mark.parametrize(("message", "fault"), PASSING_FAULTS.items())
def test_a_fault_is_retried_and_never_replaces_the_cached_copy(serve, tmp_path, message, fault):
    url = serve(in_turn(fault, fault, Response(FEED), fault))
    path = fetch(url, tmp_path).path
    with pytest.raises(InputError, match=rf"{message} \(3 attempts\)"):
        fetch(url, tmp_path)
    assert path.read_bytes() == FEED


def test_retry_after_is_honoured_within_reason(serve, tmp_path, monkeypatch):
    waits_s = []
    monkeypatch.setattr(download.time, "sleep", waits_s.append)
    busy = [Response(status=429, headers={"Retry-After": seconds}) for seconds in (7, 86400)]
    fetch(serve(in_turn(*busy, Response(FEED))), tmp_path)
    assert waits_s == [7, download.MAX_RETRY_AFTER_S]


def test_a_refusal_is_not_retried_and_its_message_hides_keys(serve, tmp_path):
    url = serve(in_turn(Response(status=403))).replace("//", "//me:secret@") + "/f.zip?key=secret"
    with pytest.raises(InputError, match=r"/f.zip: the server answered 403") as error:
        fetch(url, tmp_path)
    assert "secret" not in str(error.value)
    assert len(serve.requests) == 1


def test_redirects_are_followed_but_not_for_ever(serve, tmp_path):
    moved = Response(status=302, headers={"Location": "/new.zip"})
    assert fetch(serve(in_turn(moved, Response(FEED))), tmp_path).path.read_bytes() == FEED
    with pytest.raises(InputError, match="not a usable address"):
        fetch(serve(in_turn(moved)), tmp_path)


@pytest.mark.parametrize(
    "response",
    [
        Response(b"x", headers={"Content-Length": 10**12}),
        Response(bytes(2_000_000), headers={"Content-Length": None}),
        Response(gzip.compress(bytes(2_000_000)), headers={"Content-Encoding": "gzip"}),
    ],
    ids=["declared", "undeclared", "compressed"],
)
def test_the_size_limit(serve, tmp_path, response):
    with pytest.raises(InputError, match="limit of 1 MB"):
        fetch(serve(in_turn(response)), tmp_path, max_mb=1)
    assert not list(tmp_path.iterdir())


def test_a_silent_server_times_out(serve, tmp_path, monkeypatch):
    monkeypatch.setattr(download, "SILENCE_TIMEOUT_S", 0.05)
    released = threading.Event()
    url = serve(lambda request: released.wait() and Response(FEED))
    with pytest.raises(InputError, match="no answer within"):
        fetch(url, tmp_path)
    released.set()


def test_an_endless_reply_times_out(serve, tmp_path, monkeypatch):
    monkeypatch.setattr(download, "REPLY_TIMEOUT_S", -1)
    with pytest.raises(InputError, match="the reply took over"):
        fetch(serve(in_turn(Response(FEED))), tmp_path)


@pytest.mark.parametrize("url", ["http://", "http://127.0.0.1:port/feed.zip"])
def test_a_malformed_address(url, tmp_path):
    with pytest.raises(InputError, match="not a usable address"):
        fetch(url, tmp_path)


def test_the_address_cannot_choose_where_the_file_goes(serve, tmp_path):
    path = fetch(serve(in_turn(Response(FEED))) + "/..%2F..%2Fescape", tmp_path).path
    assert path.resolve().is_relative_to(tmp_path / "downloads")
