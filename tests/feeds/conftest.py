"""A loopback HTTP server, which is the only thing that these tests talk to."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.feeds.loopback import Request
from transit_dw.sources import download


@pytest.fixture
def serve(monkeypatch):
    """`serve(answer)` starts a server and returns its address; `serve.requests` logs its calls."""
    monkeypatch.setattr(download, "RETRY_WAITS_S", (0.0, 0.0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    servers = []

    def start(answer):
        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                request = Request(self.path, self.headers, body)
                start.requests.append(request)
                response = answer(request)
                self.send_response(response.status)
                for name, value in (
                    {"Content-Length": len(response.body)} | response.headers
                ).items():
                    if value is not None:
                        self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(response.body)

            do_POST = do_GET

            def log_message(self, *_):
                pass

        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        server.handle_error = lambda *_: None  # a client that hangs up is part of some tests
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        servers.append(server)
        return f"http://127.0.0.1:{server.server_port}"

    start.requests = []
    yield start
    for server in servers:
        server.shutdown()
        server.server_close()
