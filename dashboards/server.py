"""Serving the app, and deciding whose requests it answers."""

import ipaddress
import logging
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

import flask
import waitress
from dash import Dash
from transit_dw.dashboards.app import create_app
from transit_dw.dashboards.jobs import Jobs
from transit_dw.dashboards.view import Settings

from transit_dw.errors import InputError

_THREADS = 4
_MAX_REQUEST_BYTES = 1_000_000


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def listen(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        return socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot listen on {host} port {port}: {reason}. Try another --host or --port."
        ) from None


@contextmanager
def open_server(settings: Settings, listener: socket.socket) -> Iterator[Any]:
    """A waitress server, to `run()`. On leaving, a what-if under way is stopped."""
    jobs = Jobs(settings.db)
    app = create_app(settings, jobs)
    guard(app, is_local=is_loopback(listener.getsockname()[0]), base_map=settings.base_map)
    # A browser asks for a dozen files at once, which is no cause for a warning.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = waitress.create_server(
        app.server,
        sockets=[listener],
        threads=_THREADS,
        connection_limit=500,
        max_request_body_size=_MAX_REQUEST_BYTES,
    )
    try:
        yield server
    finally:
        jobs.cancel()


def guard(app: Dash, *, is_local: bool, base_map: str | None) -> None:
    """Keeps other web sites from using the dashboard, and the dashboard from calling them."""
    # A map's style names the hosts of its own tiles and fonts.
    outside = " http: https:" if base_map else ""
    policy = (
        f"default-src 'self'; script-src 'self' {' '.join(app.csp_hashes())}; "
        f"style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:{outside}; "
        f"connect-src 'self'{outside}; worker-src blob:; frame-ancestors 'self'"
    )

    def refuse_strangers() -> flask.Response | None:
        host = flask.request.headers.get("Host", "").lower()
        origin = flask.request.headers.get("Origin")
        if is_local and not is_loopback(_read_hostname(host)):
            return flask.Response("Open this dashboard as localhost.", 403, mimetype="text/plain")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            return flask.Response("Other sites may not call this one.", 403, mimetype="text/plain")
        return None

    def add_headers(response: flask.Response) -> flask.Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response

    app.server.before_request(refuse_strangers)
    app.server.after_request(add_headers)


def _read_hostname(host: str) -> str | None:
    try:
        return urlsplit(f"//{host}").hostname
    except ValueError:
        return None
