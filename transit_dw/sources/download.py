"""HTTP for every source: time limits, retries, a size limit and a cache that honours ETags."""

import functools
import hashlib
import io
import json
import re
import tempfile
import time
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import httpx

from transit_dw.errors import InputError

MAX_REPLY_MB = 500
SILENCE_TIMEOUT_S = 120.0
REPLY_TIMEOUT_S = 1800.0
RETRY_WAITS_S: tuple[float, ...] = (1.0, 4.0, 15.0)
MAX_RETRY_AFTER_S = 120.0

_PASSING_STATUSES = {408, 425, 429, 500, 502, 503, 504}
_VALIDATORS = {"etag": "If-None-Match", "last-modified": "If-Modified-Since"}
_load_certificates = functools.cache(httpx.create_ssl_context)


class BadReplyError(Exception):
    """A reply that is of no use, though another attempt may bring a good one."""


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str]
    body: bytes


@dataclass(frozen=True)
class Download:
    path: Path
    sha256: str
    changed: bool
    """Whether the content differs from what the cache held before."""


def is_url(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def hide_secrets(url: str) -> str:
    """The address without its password and query, which is where feeds carry their keys."""
    return re.sub(r"//[^/]*@", "//", re.split(r"[?#]", url)[0])


def fetch(url: str, cache_dir: Path, max_mb: int = MAX_REPLY_MB) -> Download:
    """Download a file, unless the server says that the cached copy is current."""
    folder = cache_dir / "downloads" / hashlib.sha256(url.encode()).hexdigest()[:16]
    path, record_path = folder / "files" / _name_file(url), folder / "record.json"
    record = _read_record(record_path, path)
    conditions = {header: record[key] for key, header in _VALIDATORS.items() if key in record}

    def check(reply: Reply) -> None:
        if reply.status == httpx.codes.NOT_MODIFIED and conditions:
            return
        if not reply.body:
            raise BadReplyError("the reply was empty")
        # Without a Content-Length, a dropped connection looks like the end of the file.
        if reply.body.startswith(b"PK\x03\x04") and not zipfile.is_zipfile(io.BytesIO(reply.body)):
            raise BadReplyError("the download was cut short")

    reply = request(url, headers=conditions, max_mb=max_mb, check=check)
    if reply.status == httpx.codes.NOT_MODIFIED:
        return Download(path, record["sha256"], changed=False)
    sha256 = hashlib.sha256(reply.body).hexdigest()
    validators = {key: reply.headers[key] for key in _VALIDATORS if key in reply.headers}
    write_atomically(path, reply.body)
    write_atomically(record_path, json.dumps({"sha256": sha256, **validators}).encode())
    return Download(path, sha256, changed=sha256 != record.get("sha256"))


def request(
    url: str,
    *,
    content: bytes | None = None,
    headers: Mapping[str, str] | None = None,
    max_mb: int = MAX_REPLY_MB,
    check: Callable[[Reply], object] = lambda reply: None,
    on_error_status: Callable[[Reply], None] = lambda reply: None,
    before_attempt: Callable[[], None] = lambda: None,
) -> Reply:
    """GET, or POST `content`. Tries again after a passing failure or a BadReplyError of `check`."""
    shown = hide_secrets(url)
    for wait_s in (*RETRY_WAITS_S, None):
        before_attempt()
        asked_wait_s = 0.0
        try:
            reply = _send(url, content, headers, max_mb)
            if reply.status >= httpx.codes.BAD_REQUEST:
                on_error_status(reply)
            if reply.status in _PASSING_STATUSES:
                asked_wait_s = _read_retry_after(reply)
                raise BadReplyError(_describe_status(reply.status))
            if reply.status >= httpx.codes.BAD_REQUEST:
                raise InputError(
                    f"{shown}: {_describe_status(reply.status)}. "
                    "Check the address, and any key that it needs."
                )
            check(reply)
            return reply
        except (httpx.InvalidURL, httpx.UnsupportedProtocol, httpx.TooManyRedirects) as error:
            raise InputError(f"{shown} is not a usable address: {error}") from error
        except UnicodeError as error:
            raise InputError(f"{shown} is not a usable address: its host is malformed.") from error
        except (httpx.RequestError, BadReplyError) as error:
            cause = _describe_failure(error)
        if wait_s is not None:
            time.sleep(max(wait_s, asked_wait_s))
    raise InputError(
        f"{shown}: {cause} ({len(RETRY_WAITS_S) + 1} attempts). "
        "Check the address and the connection, or try again later."
    )


def write_atomically(path: Path, content: bytes) -> None:
    """Write so that an interruption leaves the old file or the new one, never a part."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            partial = Path(scratch, "partial")
            partial.write_bytes(content)
            partial.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Check the folder's space and permissions."
        ) from error


def _send(url: str, content: bytes | None, headers: Mapping[str, str] | None, max_mb: int) -> Reply:
    deadline = time.monotonic() + REPLY_TIMEOUT_S
    with httpx.stream(
        "GET" if content is None else "POST",
        url,
        content=content,
        headers={"User-Agent": "transit-dw", **(headers or {})},
        timeout=SILENCE_TIMEOUT_S,
        follow_redirects=True,
        verify=_load_certificates(),
    ) as response:
        declared = response.headers.get("content-length", "")
        _check_size(url, int(declared) if declared.isdecimal() else 0, max_mb)
        body = io.BytesIO()
        for chunk in response.iter_bytes():
            body.write(chunk)
            _check_size(url, body.tell(), max_mb)
            if time.monotonic() > deadline:
                raise BadReplyError(f"the reply took over {REPLY_TIMEOUT_S:g} s")
        return Reply(response.status_code, response.headers, body.getvalue())


def _check_size(url: str, size_bytes: int, max_mb: int) -> None:
    if size_bytes > max_mb * 1e6:
        raise InputError(
            f"{hide_secrets(url)} sends more than the limit of {max_mb:,} MB. Check the address; "
            "for a feed of that size, raise network.max_input_mb."
        )


def _read_retry_after(reply: Reply) -> float:
    seconds = reply.headers.get("retry-after", "")
    return min(float(seconds), MAX_RETRY_AFTER_S) if seconds.isdecimal() else 0.0


def _describe_status(status: int) -> str:
    return f"the server answered {status} {httpx.codes.get_reason_phrase(status)}".strip()


def _describe_failure(error: Exception) -> str:
    if isinstance(error, httpx.TimeoutException):
        return f"no answer within {SILENCE_TIMEOUT_S:g} s"
    if isinstance(error, httpx.ConnectError):
        return f"cannot connect: {error}"
    if isinstance(error, httpx.RemoteProtocolError | httpx.ReadError | httpx.DecodingError):
        return "the download was cut short"
    return str(error)


def _name_file(url: str) -> str:
    name = PurePosixPath(hide_secrets(url)).name
    return re.sub(r"[^A-Za-z0-9._-]", "_", name)[-80:].strip(".") or "download"


def _read_record(record_path: Path, path: Path) -> dict[str, str]:
    """What is known of the cached copy; nothing if it is missing or damaged."""
    try:
        record: dict[str, str] = json.loads(record_path.read_bytes())
        with path.open("rb") as file:
            intact = hashlib.file_digest(file, "sha256").hexdigest() == record["sha256"]
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    return record if intact else {}
