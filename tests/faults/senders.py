"""Clients that stream a workload in, and retry only what was not acknowledged."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import httpx

from capmarket_core.api import JSON_LINES, CommandLine
from tests.support.hosts import eventually

_LINES_PER_REQUEST = 25
_TIMEOUT_SECONDS = 300


class Senders:
    """They send only as far as `allow` lets them, so that the stream spans every fault.

    An answer of `pending` counts as an acknowledgement, and that command is never sent again.
    """

    def __init__(self, live, market, lanes):
        self.retries = 0
        self._live, self._path, self._lanes = live, f"/v1/markets/{market}/commands", lanes
        self._allowed, self._done = 0.0, [0.0] * len(lanes)
        self._stopping = Event()

    def __enter__(self):
        self._pool = ThreadPoolExecutor(len(self._lanes))
        self._running = [self._pool.submit(self._send, n) for n in range(len(self._lanes))]
        return self

    def __exit__(self, *_):
        self._stopping.set()
        self._pool.shutdown()

    def allow(self, fraction):
        self._allowed = fraction

    def wait_for(self, fraction):
        """Until that much of every lane is acknowledged."""

        def reached():
            for sender in self._running:
                if sender.done():
                    sender.result()
            return min(self._done) >= fraction

        eventually(reached, _TIMEOUT_SECONDS, pause=0.005)

    def _send(self, number):
        lane = self._lanes[number]
        with self._live.http() as http:
            for start in range(0, len(lane), _LINES_PER_REQUEST):
                while self._done[number] >= self._allowed and not self._stopping.wait(0.005):
                    pass
                some = lane[start : start + _LINES_PER_REQUEST]
                body = "\n".join(CommandLine(key=k, command=c).model_dump_json() for k, c in some)
                while not self._stopping.is_set() and not self._acknowledged(http, body, len(some)):
                    self.retries += 1
                    time.sleep(0.1)
                self._done[number] = (start + len(some)) / len(lane)

    def _acknowledged(self, http, body, count):
        options = {"params": {"wait": 0}, "headers": {"Content-Type": JSON_LINES}}
        try:
            response = http.post(self._path, content=body, **options)
        except (httpx.NetworkError, httpx.RemoteProtocolError):
            return False  # A time-out is not among these: the gateway must never hang.
        if response.status_code in (429, 503):
            return False
        assert response.is_success, response.text
        statuses = [json.loads(line)["status"] for line in response.content.splitlines()]
        assert len(statuses) == count
        assert "invalid" not in statuses, response.text
        return True
