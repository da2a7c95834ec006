"""A lab's endpoint for the tests, on loopback."""

import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.cli.conftest import g1bt_command  # noqa: F401
from tests.driving import write

SECRET = "s3cret-t0ken"
_PATHS = ("open", "slow", "drip", "fail", "huge", "moved", "echo")


class _Door(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.calls.append((self.path, self.headers, body))
        if self.path == "/slow":
            self.server.closing.wait(30)
        with suppress(OSError):
            self.send_response({"/fail": 500, "/moved": 307}.get(self.path, 200))
            self.send_header("Location", "/open")
            self.end_headers()
            while self.path in ("/huge", "/drip") and not self.server.closing.is_set():
                self.wfile.write(b"x" * (100_000 if self.path == "/huge" else 1))
                time.sleep(0.05)
            self.wfile.write(str(self.headers).encode() if self.path == "/echo" else b"opened\n")

    def log_message(self, *_):
        pass


@pytest.fixture
def door(tmp_path, monkeypatch):
    """A server on loopback, and a config/lab.yaml with an endpoint for each of its paths."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DOOR_TOKEN", SECRET)
    with ThreadingHTTPServer(("127.0.0.1", 0), _Door) as server:
        server.calls, server.closing = [], threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        url, headers = f"http://127.0.0.1:{server.server_port}", '{Authorization: "Bearer ${env:DOOR_TOKEN}"}'
        lines = "".join(f"  {path}: {{url: '{url}/{path}', headers: {headers}}}\n" for path in _PATHS)
        server.lab = write(tmp_path, f"endpoints:\n{lines}", "config/lab.yaml")
        yield server
        server.closing.set()
        server.shutdown()
