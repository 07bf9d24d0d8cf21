"""IETT's SOAP services: calls within an hourly limit, with every reply kept."""

import datetime as dt
import hashlib
import json
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote
from xml.etree import ElementTree
from xml.sax.saxutils import escape

import polars as pl

from transit_dw.errors import InputError
from transit_dw.sources.download import BadReplyError, Reply, request, write_atomically
from transit_dw.sources.ledger import FileRead, Ledger
from transit_dw.sources.text import decode
from transit_dw.study.feeds import Iett

HOUR_S = 3600
_NAMESPACE = "http://tempuri.org/"
_ENVELOPE = (
    '<?xml version="1.0" encoding="utf-8"?>'
    '<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/">'
    "<soap:Body>{}</soap:Body></soap:Envelope>"
)

Record = dict[str, object]


@dataclass(frozen=True)
class Method:
    """An operation in IETT's manual, with the fields that are read from its reply."""

    service: str
    name: str
    parameter: str | None
    fields: tuple[str, ...]
    optional_fields: tuple[str, ...] = ()


class HourlyLimit:
    """Holds requests back. Their times are kept on disk, so that a restart does not reset it."""

    def __init__(self, path: Path, requests: int, progress: Callable[[str], None]) -> None:
        self._path, self._requests, self._progress = path, requests, progress

    def wait(self) -> None:
        now = time.time()
        recent = [min(sent, now) for sent in self._read() if sent > now - HOUR_S]
        if len(recent) >= self._requests:
            wait_s = recent[-self._requests] + HOUR_S - now
            self._progress(
                f"Waiting {wait_s / 60:.0f} min to keep within iett.requests_per_hour = "
                f"{self._requests}. You can stop now: the same command resumes."
            )
            time.sleep(wait_s)
        write_atomically(self._path, json.dumps([*recent, time.time()]).encode())

    def _read(self) -> list[float]:
        try:
            return sorted(map(float, json.loads(self._path.read_bytes())))
        except (OSError, ValueError, TypeError):
            return []


class Client:
    """Asks for each reply of a day once, and reads it from its file ever after."""

    def __init__(
        self, settings: Iett, date: dt.date, cache_dir: Path, progress: Callable[[str], None]
    ) -> None:
        self._url = settings.service_url.rstrip("/")
        root = cache_dir / "iett" / hashlib.sha256(self._url.encode()).hexdigest()[:16]
        self._limit = HourlyLimit(root / "requests.json", settings.requests_per_hour, progress)
        self.folder = root / str(date)
        self.ledger = Ledger()

    def has_reply(self, method: Method, argument: str = "") -> bool:
        return self._locate(method, argument).exists()

    def call(self, method: Method, argument: str = "") -> pl.DataFrame:
        """The reply's records as text; `line` is a record's place in it."""
        path = self._locate(method, argument)
        try:
            body = path.read_bytes()
            rows = parse_reply(body, method)
        except (OSError, BadReplyError):
            body = self._send(method, argument, path)
            rows = parse_reply(body, method)
            write_atomically(path, body)
        sha256 = hashlib.sha256(body).hexdigest()
        self.ledger.files[path.name] = FileRead(sha256, len(body), None, rows.height)
        return rows.with_columns(
            source_file=pl.lit(path.name), line=pl.int_range(1, rows.height + 1, eager=True)
        )

    def ask_again_next_time(self, method: Method, argument: str) -> None:
        path = self._locate(method, argument)
        self._set_aside(path, path.read_bytes())
        path.unlink()

    def _locate(self, method: Method, argument: str) -> Path:
        suffix = f"-{quote(argument, safe='')}" if argument else ""
        if len(suffix) > 100:
            suffix = f"-{hashlib.sha256(argument.encode()).hexdigest()[:16]}"
        return self.folder / f"{method.name}{suffix}.xml"

    def _set_aside(self, path: Path, body: bytes) -> None:
        name = f"{path.stem}-{hashlib.sha256(body).hexdigest()[:8]}.xml"
        write_atomically(self.folder / "unusable" / name, body)

    def _send(self, method: Method, argument: str, path: Path) -> bytes:
        def check(reply: Reply) -> None:
            try:
                parse_reply(reply.body, method)
            except BadReplyError:
                self._set_aside(path, reply.body)
                raise

        name = method.parameter
        parameter = f"<{name}>{escape(argument)}</{name}>" if name else ""
        call = f'<{method.name} xmlns="{_NAMESPACE}">{parameter}</{method.name}>'
        try:
            return request(
                f"{self._url}/{method.service}",
                content=_ENVELOPE.format(call).encode(),
                headers={
                    "Content-Type": "text/xml; charset=utf-8",
                    "SOAPAction": f'"{_NAMESPACE}{method.name}"',
                },
                check=check,
                on_error_status=lambda reply: self._set_aside(path, reply.body),
                before_attempt=self._limit.wait,
            ).body
        except InputError as error:
            raise InputError(
                f"IETT's {method.name}({argument}) failed. {error} The replies so far are kept in "
                f"{self.folder}, and the same command resumes."
            ) from error


def parse_reply(body: bytes, method: Method) -> pl.DataFrame:
    """The records of a reply, which holds them as JSON text or as XML elements."""
    result = _find_result(body, method)
    records: list[Record]
    if len(result):
        parents = (node for node in result.iter() if len(node) and not any(map(len, node)))
        records = [{_name(field): field.text for field in node} for node in parents]
        records = [record for record in records if any(record.values())]
    else:
        try:
            records = json.loads((result.text or "").strip() or "[]")
        except (ValueError, RecursionError) as error:
            raise BadReplyError("the reply's JSON is cut or malformed") from error
        if not isinstance(records, list) or not all(isinstance(row, dict) for row in records):
            raise BadReplyError("the reply is not a list of records")
    for field in method.fields:
        if records and not any(field in record for record in records):
            raise BadReplyError(f"the reply has no field {field}")
    fields = (*method.fields, *method.optional_fields)
    columns = {field: [_as_text(record.get(field)) for record in records] for field in fields}
    return pl.DataFrame(columns, schema=dict.fromkeys(fields, pl.String))


def _find_result(body: bytes, method: Method) -> ElementTree.Element:
    try:
        # Saved replies may be in another encoding than they declare.
        text = re.sub(rb"^\s*<\?xml[^>]*>", b"", decode(body, method.name).utf8)
        if b"<!DOCTYPE" in text:
            raise BadReplyError("the reply is a web page, not SOAP")
        nodes = {_name(node): node for node in ElementTree.fromstring(text).iter()}
    except (ElementTree.ParseError, InputError, ValueError, LookupError) as error:
        raise BadReplyError("the reply is cut or is not XML") from error
    if "faultstring" in nodes:
        raise BadReplyError(f"the service reports {(nodes['faultstring'].text or '')[:200]!r}")
    if f"{method.name}Response" not in nodes:
        raise BadReplyError("the reply does not answer the call")
    return nodes.get(f"{method.name}Result", ElementTree.Element("empty"))


def _name(node: ElementTree.Element) -> str:
    return node.tag.rpartition("}")[2]


def _as_text(value: object) -> str | None:
    text = "" if value is None else str(value)
    return text.encode(errors="replace").decode().strip() or None
