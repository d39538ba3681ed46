"""Serves the page on 127.0.0.1, to the one browser that has its address.

The browser asks and the server answers, each request in a thread of its own. Nothing is ever pushed, so a
slow or closed browser has nothing to hold up.
"""

import contextlib
import functools
import json
import math
import secrets
import socketserver
import threading
from collections.abc import Callable, Mapping
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib import resources
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from satellite_ftc.core.errors import InputError
from satellite_ftc.report.run.folder import json_ready
from satellite_ftc.view.flight import Flight

HOST = "127.0.0.1"
_MOST_ORDER_BYTES = 4096
_MOST_CONNECTIONS = 64
_FAREWELL_S = 0.5
_SCRIPT = "text/javascript; charset=utf-8"
# Each path's package, file and type. Nothing else is read from the disk.
_FILES = {
    "/": (__package__, "page.html", "text/html; charset=utf-8"),
    "/page.css": (__package__, "page.css", "text/css; charset=utf-8"),
    "/plotly.js": ("plotly", "package_data/plotly.min.js", _SCRIPT),
    **{
        f"/{name}.js": (__package__, f"{name}.js", _SCRIPT) for name in ("scene", "plots", "controls", "page")
    },
}
_HEADERS = {
    "Cache-Control": "no-store",
    # plotly.js writes styles into the page.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; connect-src 'self'; "
        "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}

#: Carries out an order's fields and says what was done, or raises InputError.
Order = Callable[[dict[str, Any]], str]


class PageServer(socketserver.ThreadingTCPServer):
    """Serves within `with`. `orders` are all that the page can do, by name; `options` fill in its menus."""

    daemon_threads = True
    block_on_close = False
    request_queue_size = _MOST_CONNECTIONS

    def __init__(self, flight: Flight, orders: Mapping[str, Order], options: Mapping[str, Any]) -> None:
        super().__init__((HOST, 0), _Request)
        self.flight, self.orders, self.options = flight, orders, options
        self.token = secrets.token_urlsafe(24)
        port = self.server_address[1]
        self.hosts = {f"{HOST}:{port}", f"localhost:{port}"}
        self.address = f"http://{HOST}:{port}/?token={self.token}"
        #: Clear while a browser has yet to learn how the flight ended.
        self.is_up_to_date = threading.Event()
        self.is_up_to_date.set()
        self._connections = threading.BoundedSemaphore(_MOST_CONNECTIONS)

    def __enter__(self) -> "PageServer":
        threading.Thread(target=self.serve_forever, args=(0.2,), name="live page", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        if self.flight.status:
            self.is_up_to_date.wait(_FAREWELL_S)
        self.shutdown()
        self.server_close()

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._connections.acquire(blocking=False)

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            # The browser has gone or stalled, or the flight has been closed under this request.
            with contextlib.suppress(OSError, ValueError):
                super().finish_request(request, client_address)
        finally:
            self._connections.release()


@functools.cache
def _content(package: str, name: str) -> bytes:
    return resources.files(package).joinpath(name).read_bytes()


class _Request(BaseHTTPRequestHandler):
    server: PageServer
    timeout = 10.0

    def do_GET(self) -> None:
        if (query := self._admitted(needs_origin=False)) is None:
            return
        path, server = urlsplit(self.path).path, self.server
        if path in _FILES:
            package, name, content_type = _FILES[path]
            content = _content(package, name)
            self._send(
                HTTPStatus.OK,
                content_type,
                content.replace(b"$TOKEN", server.token.encode()) if path == "/" else content,
            )
        elif path == "/satellite":
            self._answer(
                HTTPStatus.OK, server.flight.description() | {"orders": [*server.orders], **server.options}
            )
        elif path == "/state":
            self._send_state(query)
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "there is no such page")

    def do_POST(self) -> None:
        if self._admitted(needs_origin=True) is None:
            return
        order = self.server.orders.get(urlsplit(self.path).path.removeprefix("/order/"))
        if order is None:
            self._refuse(HTTPStatus.NOT_FOUND, "this page cannot give that order")
            return
        try:
            self._answer(HTTPStatus.OK, {"message": order(self._fields())})
        except InputError as error:
            self._refuse(HTTPStatus.BAD_REQUEST, str(error))

    def _admitted(self, needs_origin: bool) -> dict[str, str] | None:
        """The query, if the request is from our own page. Otherwise it is refused."""
        query = dict(parse_qsl(urlsplit(self.path).query))
        host, origin = self.headers["Host"], self.headers["Origin"]
        # Any other host is a name that someone else's site has pointed at this machine.
        is_own = host in self.server.hosts and (origin == f"http://{host}" or not (origin or needs_origin))
        if is_own and secrets.compare_digest(query.get("token", "").encode(), self.server.token.encode()):
            return query
        self._refuse(HTTPStatus.FORBIDDEN, "open the whole address that the run printed, with its token")
        return None

    def _fields(self) -> dict[str, Any]:
        with contextlib.suppress(ValueError, RecursionError):
            length = int(self.headers["Content-Length"] or 0)
            if 0 <= length <= _MOST_ORDER_BYTES and isinstance(
                fields := json.loads(self.rfile.read(length) or "{}"), dict
            ):
                return fields
        raise InputError(f"an order is a JSON object of at most {_MOST_ORDER_BYTES} bytes")

    def _send_state(self, query: dict[str, str]) -> None:
        try:
            at_s, span_s = float(query["at_s"]) if "at_s" in query else None, float(query.get("span_s", 60))
        except ValueError:
            at_s, span_s = None, math.nan
        if span_s >= 0.0:
            state, flag = self.server.flight.state(at_s, span_s), self.server.is_up_to_date
            self._answer(HTTPStatus.OK, state)
            (flag.set if state["status"] else flag.clear)()
        else:
            self._refuse(HTTPStatus.BAD_REQUEST, "at_s and span_s are seconds")

    def _refuse(self, status: HTTPStatus, cause: str) -> None:
        self._answer(status, {"message": cause})

    def _answer(self, status: HTTPStatus, data: dict[str, Any]) -> None:
        self._send(status, "application/json", json.dumps(json_ready(data)).encode())

    def _send(self, status: HTTPStatus, content_type: str, content: bytes) -> None:
        self.send_response(status)
        for name, value in {"Content-Type": content_type, "Content-Length": len(content), **_HEADERS}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, format: str, *args: Any) -> None:
        """The terminal is the run's, and each line would show the token."""
