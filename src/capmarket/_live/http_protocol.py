"""Uvicorn's HTTP/1.1 protocol, with bounded headers and without its fault on `Upgrade`.

Uvicorn limits neither the size of a request's headers nor the time that they take. Its parser
also ends a request at the headers if they ask for an upgrade, and drops the body. Java's client
and `curl --http2` ask for one on every plain connection.
"""

import asyncio
from http import HTTPStatus
from typing import Any

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from capmarket_gateway.limits import Limits
from capmarket_gateway.problems import PROBLEM_JSON, Problem


class BoundedProtocol(HttpToolsProtocol):
    """One connection. A request for an upgrade is answered in HTTP/1.1, as RFC 9110 allows."""

    def __init__(self, limits: Limits, **options: Any) -> None:
        super().__init__(**options)
        self._limits = limits
        self._header_bytes = 0
        self._header_timer: asyncio.TimerHandle | None = None
        self._without_upgrade: bytes | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._start_timer()

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_timer()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        most = self._limits.header_bytes
        while data and not self.transport.is_closing():
            room = most - self._header_bytes
            piece, data = data[:room], data[room:]
            self._header_bytes += len(piece)  # The parser's callbacks set it back to zero.
            data = self._parse(piece) + data
            if self._header_bytes >= most:
                detail = f"a request's address and headers may have at most {most:,} bytes"
                self._close_with(Problem(431, "headers-too-large", detail))
        if not self._answering:
            self._start_timer()

    def on_headers_complete(self) -> None:
        self._header_bytes = 0
        if self.parser.should_upgrade():
            self._without_upgrade = self._head_without_upgrade()
        else:
            self._stop_timer()
            super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._header_bytes = 0
        super().on_body(body)

    def on_message_complete(self) -> None:
        self._header_bytes = 0
        if self._without_upgrade is None:
            super().on_message_complete()

    @property
    def _answering(self) -> bool:
        return self.cycle is not None and not self.cycle.response_complete

    def _parse(self, data: bytes) -> bytes:
        """Feed the parser. Returns what it must be fed next, if it stopped for an upgrade."""
        try:
            self.parser.feed_data(data)
        except httptools.HttpParserError:
            self._close_with(Problem(400, "malformed-request", "this is not an HTTP/1.1 request"))
        except httptools.HttpParserUpgrade as stop:
            head, self._without_upgrade = self._without_upgrade or b"", None
            if head.startswith(b"CONNECT "):  # To the parser, that is always an upgrade.
                self._close_with(Problem(405, "method-not-allowed", "the gateway is not a proxy"))
            self.parser = httptools.HttpRequestParser(self)
            return head + data[stop.args[0] :]
        return b""

    def _head_without_upgrade(self) -> bytes:
        version = self.parser.get_http_version().encode()
        lines = [b"%s %s HTTP/%s" % (self.parser.get_method(), self.url, version)]
        lines += (b"%s: %s" % header for header in self.headers if header[0] != b"upgrade")
        return b"\r\n".join([*lines, b"", b""])

    def _start_timer(self) -> None:
        if self._header_timer is None:
            self._header_timer = self.loop.call_later(self._limits.header_seconds, self._time_out)

    def _stop_timer(self) -> None:
        if self._header_timer is not None:
            self._header_timer.cancel()
            self._header_timer = None

    def _time_out(self) -> None:
        if self._header_bytes:
            detail = f"the request's headers were not complete in {self._limits.header_seconds} s"
            self._close_with(Problem(408, "request-timeout", detail))
        self.transport.close()

    def _close_with(self, problem: Problem) -> None:
        """Close the connection, and say why unless that would break into another answer."""
        if not self.transport.is_closing() and not (
            self._answering and self.cycle.response_started
        ):
            body = bytes(problem.response().body)
            head = (
                f"HTTP/1.1 {problem.status} {HTTPStatus(problem.status).phrase}\r\n"
                f"content-type: {PROBLEM_JSON}\r\ncontent-length: {len(body)}\r\n"
                "connection: close\r\n\r\n"
            )
            self.transport.write(head.encode() + body)
        self.transport.close()
