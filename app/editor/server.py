"""The editor's HTTP server. It listens on loopback, and answers only under a random key.

The key is the first part of every path, so the page's own relative links carry it. A cookie would also be
sent to every other server on this machine.
"""

import contextlib
import json
import secrets
import socketserver
import sys
import traceback
from collections.abc import Iterator
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from steadyseek.editor.folder import MAX_UPLOAD
from steadyseek.editor.session import Session
from steadyseek.editor.storage import ChangedOnDisk

HOST = "127.0.0.1"
MAX_COMMAND = 20_000_000  # bytes
_PAGE = {path.name: path for path in Path(__file__).with_name("page").iterdir()}
_RESULTS = ("report.html", "signals.csv", "summary.json", "controller.json", "fmu.log")
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_TYPES |= {".json": "application/json", ".csv": "text/csv"}
_SHUT = "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
_OWN_FILES = f"default-src 'self'; {_SHUT}"
_NO_SCRIPTS = f"default-src 'none'; style-src 'unsafe-inline'; img-src data:; {_SHUT}"


class Refused(Exception):
    def __init__(self, status: HTTPStatus, why: str) -> None:
        super().__init__(why)
        self.status = status


class Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # there it would let two programs share the port
    request_queue_size = 64

    def __init__(self, session: Session, port: int = 0) -> None:
        try:
            super().__init__((HOST, port), _Handler)
        except (OSError, OverflowError) as error:
            raise ValueError(
                f"Cannot listen on port {port}: {error}. Name another with --port, or leave it out."
            ) from None
        self.session, self.key = session, secrets.token_urlsafe(24)
        self.host = f"{HOST}:{self.server_address[1]}"
        self.address = f"http://{self.host}/{self.key}/"
        self.tickets: list[str] = []

    def ticket(self) -> str:
        """An address that leads to the page once. Other users can read the command that starts a browser."""
        self.tickets.append(secrets.token_urlsafe(24))
        return f"http://{self.host}/{self.tickets[-1]}"

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # which is a page that has closed
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 120

    def do_GET(self) -> None:
        with self._refusing():
            match self._path():
                case None:
                    self._send(HTTPStatus.SEE_OTHER, b"", Location=self.server.address)
                case [""]:
                    self._send_file(_PAGE["index.html"], _OWN_FILES)
                case [name] if name in _PAGE:
                    self._send_file(_PAGE[name], _OWN_FILES)
                case ["runs", number, name] if name in _RESULTS and (folder := self._results(number)):
                    self._send_file(folder / name, _NO_SCRIPTS)
                case _:
                    raise Refused(HTTPStatus.NOT_FOUND, "There is no such page.")

    def do_POST(self) -> None:
        with self._refusing():
            match self._path():
                case ["upload", name]:
                    answer = {
                        "name": self.server.session.folder.receive(unquote(name), self._body(MAX_UPLOAD))
                    }
                case ["command"]:
                    answer = self._answer(b"".join(self._body(MAX_COMMAND)))
                case _:
                    raise Refused(HTTPStatus.NOT_FOUND, "There is no such page.")
            self._send(HTTPStatus.OK, json.dumps(answer).encode(), ".json")

    def log_message(self, format: str, *args: Any) -> None:
        """The paths hold the key."""

    def _path(self) -> list[str] | None:
        """Its parts after the key, or None for a ticket. Anything from elsewhere is refused."""
        host = self.server.host
        if (
            self.headers.get_all("Host") != [host]
            or self.headers.get("Origin", f"http://{host}") != f"http://{host}"
        ):
            raise Refused(HTTPStatus.FORBIDDEN, "Only the editor's own page may ask.")
        key, *parts = urlsplit(self.path).path.removeprefix("/").split("/")
        known = [
            secret
            for secret in (self.server.key, *self.server.tickets)
            if secrets.compare_digest(key.encode(), secret.encode())
        ]
        if known == [self.server.key]:
            return parts or None
        if not known or parts:
            raise Refused(HTTPStatus.FORBIDDEN, "Open the whole address that steadyseek edit printed.")
        self.server.tickets.remove(key)
        return None

    def _results(self, number: str) -> Path | None:
        return next((run.folder for run in self.server.session.runs if str(run.number) == number), None)

    def _body(self, limit: int) -> Iterator[bytes]:
        length = self.headers.get("Content-Length", "")
        if not (length.isascii() and length.isdigit()):
            raise Refused(HTTPStatus.LENGTH_REQUIRED, "The request must state its length.")
        if (left := int(length)) > limit:
            raise Refused(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"The limit is {limit // 10**6} MB.")
        while left:
            if not (chunk := self.rfile.read(min(left, 1 << 20))):
                raise ValueError("The upload broke off.")
            left -= len(chunk)
            yield chunk

    def _answer(self, body: bytes) -> dict[str, Any]:
        """A command that fails has changed nothing, and the page is told why."""
        try:
            request = json.loads(body)
            return self.server.session.handle(
                request["command"], request.get("arguments", {}), request.get("view")
            )
        except (ValueError, OSError) as error:
            return {"error": str(error), "changed_on_disk": isinstance(error, ChangedOnDisk)}
        except Exception as error:
            traceback.print_exc()
            return {"error": f"The editor could not do that ({type(error).__name__}: {error})."}

    @contextlib.contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            yield
        except (Refused, ValueError, OSError) as error:
            status = error.status if isinstance(error, Refused) else HTTPStatus.BAD_REQUEST
            self._send(status, str(error).encode(errors="replace"), Connection="close")  # its body is unread

    def _send_file(self, path: Path, policy: str) -> None:
        if not path.is_file():
            raise Refused(HTTPStatus.NOT_FOUND, "There is no such page.")
        self._send(HTTPStatus.OK, path.read_bytes(), path.suffix, policy)

    def _send(
        self, status: HTTPStatus, body: bytes, suffix: str = "", policy: str = _NO_SCRIPTS, **more: str
    ) -> None:
        self.send_response(status)
        for name, value in {
            "Content-Type": f"{_TYPES.get(suffix, 'text/plain')}; charset=utf-8",
            "Content-Length": str(len(body)),
            "Content-Security-Policy": policy,
            "Cache-Control": "no-store",
            "Cross-Origin-Resource-Policy": "same-origin",
            "Referrer-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
            **more,
        }.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
