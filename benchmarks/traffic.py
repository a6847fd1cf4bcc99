"""Orders for a live market with credit enforced, sent over HTTP and checked at both ends.

Half are bids and half offers. One in fifty is too large, and must be refused by name.
"""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from datetime import timedelta
from http.client import HTTPConnection
from itertools import count
from queue import SimpleQueue
from random import Random

import capmarket_settlement
from capmarket_core.messages.credit import PostCollateral
from capmarket_core.runtime.kafka import clients
from capmarket_core.runtime.kafka.reader import Reader, end_offsets
from capmarket_core.runtime.kafka.topics import Topics
from capmarket_core.runtime.partition import replay
from capmarket_core.runtime.routing import partition_of
from tests.support.cluster import play, settle
from tests.support.hosts import AUCTION, ZONE, auction_until, now, opening

MARKET = "bench"
SELLERS = [f"SUPPLIER-{number:03}" for number in range(200)]
BUYERS = [f"LSE-{number:03}" for number in range(200)]
CONNECTIONS, ORDERS_PER_REQUEST = 4, 2_500

_PATIENCE_SECONDS = 60
_TOO_LARGE_KW = 10**8
_REFUSALS = {"buy": "over-credit", "sell": "over-holdings"}


@dataclass(frozen=True)
class Order:
    fields: dict
    refusal: str | None

    @property
    def key(self):
        return self.fields["order"]

    @property
    def line(self):
        return json.dumps({"key": self.key, "command": {"type": "place-order", **self.fields}})


class Traffic:
    """Opens a market on a cluster. Close it when done."""

    def __init__(self, cluster):
        self._cluster, self._client = cluster, cluster.client()
        collateral = [PostCollateral(participant=name, amount_cents=10**9) for name in BUYERS]
        self._market = play(
            self._client.market(MARKET),
            *opening(SELLERS, BUYERS, credit_enforced=True),
            [auction_until(now() + timedelta(days=1))],
            collateral,
        )
        self._rng, self._numbers, self._accepted = Random(0), count(), {}
        self._idle = SimpleQueue()

    def close(self):
        self._client.close()
        while not self._idle.empty():
            self._idle.get().close()

    def rate(self, size):
        """Orders a second, from the first request until all have outcomes and are in the book."""
        orders = [self._order() for _ in range(size)]
        bodies = [
            "\n".join(order.line for order in orders[first : first + ORDERS_PER_REQUEST]).encode()
            for first in range(0, size, ORDERS_PER_REQUEST)
        ]
        start = time.perf_counter()
        with ThreadPoolExecutor(CONNECTIONS) as pool:
            answers = list(pool.map(lambda body: self._post("commands", body), bodies))
        settle(self._market)
        seconds = time.perf_counter() - start
        self._check(orders, b"".join(answers).splitlines())
        return size / seconds

    def delays(self, size, per_second):
        """Seconds from when each order was due to be sent, in a request of its own, to its answer.

        A slow answer does not hold the next order back.
        """
        orders = [self._order() for _ in range(size)]

        def send(order, due):
            answer = self._post("orders", json.dumps(order.fields).encode(), order.key)
            return time.perf_counter() - due, answer

        start, sent = time.perf_counter() + 0.1, []
        with ThreadPoolExecutor(per_second) as pool:
            for number, order in enumerate(orders):
                due = start + number / per_second
                time.sleep(max(0, due - time.perf_counter()))
                sent.append(pool.submit(send, order, due))
        delays, answers = zip(*(each.result() for each in sent), strict=True)
        self._check(orders, answers)
        return list(delays)

    def check_book(self):
        """Settlement's book, rebuilt from its journal, has the accepted orders and no other."""
        settle(self._market)
        kafka, number = self._cluster.kafka, partition_of(MARKET, None, self._cluster.partitions)
        place = Topics(kafka.prefix).journal("settlement"), number
        end = end_offsets(clients.admin_client(kafka), [place], _PATIENCE_SECONDS)[place]
        with closing(Reader(kafka)) as reader:
            records = (record.value() for record in reader.read({place: range(end)}))
            streams = replay(capmarket_settlement.service(), number, records)
        book = streams[MARKET].state.books[AUCTION]
        found = {
            order.id: (order.participant, side, order.kw, order.price_cents)
            for side, orders in (("buy", book.all_bids()), ("sell", book.all_offers()))
            for order in orders
        }
        assert found == self._accepted, "the book is not the orders that were accepted"
        return len(found)

    def _order(self):
        rng = self._rng
        side, too_large = rng.choice(("buy", "sell")), rng.randrange(50) == 0
        fields = {
            "participant": rng.choice(BUYERS if side == "buy" else SELLERS),
            "auction": AUCTION,
            "order": f"order-{next(self._numbers):07}",
            "side": side,
            "kw": _TOO_LARGE_KW if too_large else rng.randint(1, 10) * 100,
            "price_cents": rng.randint(100, 2000),
            "zone": ZONE,
        }
        return Order(fields, _REFUSALS[side] if too_large else None)

    def _post(self, route, body, key=None):
        """The standard library's client, which leaves the most of the machine to the server."""
        address = self._cluster.url.removeprefix("http://")
        if self._idle.empty():
            self._idle.put(HTTPConnection(address, timeout=2 * _PATIENCE_SECONDS))
        headers = {"Authorization": f"Bearer {self._cluster.operator_key}"}
        headers |= {"Idempotency-Key": key} if key else {}
        connection = self._idle.get()
        try:
            path = f"/v1/markets/{MARKET}/{route}?wait={_PATIENCE_SECONDS}"
            connection.request("POST", path, body, headers)
            return connection.getresponse().read()
        finally:
            self._idle.put(connection)

    def _check(self, orders, answers):
        for order, answer in zip(orders, map(json.loads, answers), strict=True):
            assert (answer.get("key"), answer.get("reason")) == (order.key, order.refusal), answer
            if order.refusal is None:
                assert answer["status"] == "accepted", answer
                wanted = "participant", "side", "kw", "price_cents"
                self._accepted[order.key] = tuple(order.fields[name] for name in wanted)
