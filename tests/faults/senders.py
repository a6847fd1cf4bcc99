"""Clients that stream a workload in, and retry only what was not acknowledged."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import httpx

from capmarket_core.api import JSON_LINES, CommandLine
from tests.support.hosts import eventually

_LINES_PER_REQUEST = 5
_REQUESTS_PER_LANE = 400
_TIMEOUT_SECONDS = 300


class Senders:
    """A thread for each lane. They send only as far as `allow` lets them, to span every fault.

    An answer of `pending` counts as an acknowledgement, and that command is never sent again.
    """

    def __init__(self, live, market, lanes):
        self.retries = 0
        self._live, self._path, self._lanes = live, f"/v1/markets/{market}/commands", lanes
        self._allowed, self._done = 0.0, [0.0] * len(lanes)
        self._last_keys = {}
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
        """Wait until that much of every lane is acknowledged."""

        def reached():
            for sender in self._running:
                if sender.done():
                    sender.result()
            return min(self._done) >= fraction

        eventually(reached, _TIMEOUT_SECONDS, pause=0.005)

    def last_keys(self):
        """Each participant's last acknowledged command to each service, which is decided last."""
        return list(self._last_keys.values())

    def _send(self, number):
        lane = self._lanes[number]
        size = max(_LINES_PER_REQUEST, len(lane) // _REQUESTS_PER_LANE)
        with self._live.http() as http:
            for start in range(0, len(lane), size):
                while self._done[number] >= self._allowed and not self._stopping.wait(0.005):
                    pass
                some = lane[start : start + size]
                body = "\n".join(CommandLine(key=k, command=c).model_dump_json() for k, c in some)
                while not self._stopping.is_set() and not self._acknowledged(http, body, len(some)):
                    self.retries += 1
                    time.sleep(0.1)
                self._last_keys.update({(c.service, c.participant): key for key, c in some})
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
