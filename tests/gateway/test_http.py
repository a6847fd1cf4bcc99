"""Ordinary HTTP clients are understood, and a connection with no key can cost only so much."""

import json
import select
import socket
import subprocess
from http.client import HTTPResponse

import pytest

from tests.gateway.market import bid, json_lines, problem_of

UPGRADE = (
    "Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAMAAABkAAQCAAAA\r\n"
)
"""As Java's HttpClient sends them."""


@pytest.fixture
def connect():
    opened = []

    def to(server):
        opened.append(socket.create_connection(("127.0.0.1", server.port), timeout=30))
        return opened[-1]

    yield to
    for connection in opened:
        connection.close()


def answer(connection):
    response = HTTPResponse(connection)
    response.begin()
    return response.status, json.loads(response.read())


def head(server, path, more):
    key = f"Authorization: Bearer {server.operator_key}\r\n"
    return f"POST {path} HTTP/1.1\r\nHost: test\r\n{key}{more}\r\n"


@pytest.mark.parametrize("chunked", [False, True])
@pytest.mark.parametrize("piece", [7, 10**6])
def test_the_body_is_read_when_an_upgrade_is_asked_for(server, api, connect, chunked, piece):
    connection = connect(server)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    for order in ("first", "second"):
        body = json_lines([bid(order)])
        framing = "Transfer-Encoding: chunked" if chunked else f"Content-Length: {len(body)}"
        body = f"{len(body):x}\r\n{body}\r\n0\r\n\r\n" if chunked else body
        request = (head(server, f"{api.path}/commands", f"{UPGRADE}{framing}\r\n") + body).encode()
        for start in range(0, len(request), piece):
            connection.sendall(request[start : start + piece])
        assert answer(connection)[1]["status"] == "accepted"
    assert [each["order"] for each in api.items("/orders")] == ["first", "second"]


def test_curl_with_http2_places_its_orders(server, api):
    command = ["curl", "-sS", "--noproxy", "*", "--http2", "--data-binary", "@-"]
    command += ["-H", f"Authorization: Bearer {server.operator_key}"]
    body = json_lines(bid(f"o{n}", kw=1) for n in range(500))
    assert len(body) > 65_536  # More than the headers may have.
    subprocess.run([*command, f"{server.url}{api.path}/commands"], input=body.encode(), check=True)
    assert len(api.items("/orders", limit=1000)) == 500


@pytest.mark.parametrize(
    "start",
    ["GET /", "GET / HTTP/1.1\r\nLong: ", "GET / HTTP/1.1\r\n" + "Many: 1\r\n" * 7000 + "Last: "],
    ids=["address", "one header", "many headers"],
)
def test_headers_are_bounded_in_size(server, connect, start):
    connection = connect(server)
    connection.sendall(start.ljust(65_536, "x").encode())
    status, problem = answer(connection)
    assert (status, problem["reason"]) == (431, "headers-too-large")


def test_headers_are_bounded_in_time_however_they_trickle(strict, connect):
    silent, first, later = (connect(strict) for _ in range(3))
    later.sendall(b"GET /v1/me HTTP/1.1\r\nHost: test\r\n\r\n")
    assert answer(later)[0] == 401
    for connection in (first, later):
        connection.sendall(b"GET /v1/me HTTP/1.1\r\nSlow: ")
    for _ in range(100):
        if select.select([first], [], [], 0.3)[0]:
            break
        first.sendall(b"x")
    assert answer(first)[0] == answer(later)[0] == 408
    assert silent.recv(1) == b""


def test_a_body_that_nobody_will_read_does_not_hold_its_connection(strict, connect):
    connection = connect(strict)
    connection.sendall(b"POST /v1/keys HTTP/1.1\r\nHost: test\r\nContent-Length: 100\r\n\r\n")
    assert answer(connection)[0] == 401
    connection.sendall(b"x")
    assert connection.recv(1) == b""


@pytest.mark.parametrize(
    ("request_", "status"),
    [(b"hello\r\n\r\n", 400), (b"CONNECT 127.0.0.1:1 HTTP/1.1\r\n\r\n", 405)],
)
def test_what_is_no_request_for_the_gateway_gets_a_problem(server, connect, request_, status):
    connection = connect(server)
    connection.sendall(request_)
    assert answer(connection)[1]["status"] == status


def test_a_compressed_body_is_refused_by_name(api):
    response = api.post("/commands", content=b"\x1f\x8b", headers={"Content-Encoding": "gzip"})
    assert problem_of(response) == (415, "unsupported-media-type")
