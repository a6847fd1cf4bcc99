"""Whatever one participant sends, an order that reached the gateway before its gate is taken."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from capmarket_core.api import CommandLine
from capmarket_core.messages.imports import RequestImport
from capmarket_core.messages.setup import (
    Load,
    ScheduleAuction,
    SetCurves,
    SetExternalCapacity,
    SetLoads,
    Ucap,
)
from capmarket_core.rules.market import AreaLimit, ImportLimits
from tests.support.cluster import new_market, play
from tests.support.hosts import AUCTION, MONTH, ZONE, auction_until, eventually, now, opening, order
from tests.support.session import curve

pytestmark = pytest.mark.slow

RIVALS = ["R0", "R1", "R2"]
REQUESTS, OFFERS, BULK = 12_000, 1_000, 9_000
SECOND = timedelta(seconds=1)


def wait_until(instant):
    time.sleep(max(0, (instant - now()).total_seconds()))


@pytest.fixture
def market(client):
    """A live market in which IMPORTER holds 12,000 import rights of 1 kW."""
    limits = ImportLimits(10**6, {"PJM": AreaLimit(10**6)})
    backing = Ucap(months=MONTH, resource="abroad", zone="PJM", ucap_kw=10**6)
    requests = [
        RequestImport(participant="IMPORTER", request=f"r{n}", area="PJM", months=MONTH, kw=1)
        for n in range(REQUESTS)
    ]
    day = timedelta(days=1)
    return new_market(
        client,
        *opening([*RIVALS, "BULK"], ["IMPORTER"], imports=limits),
        [SetExternalCapacity(participant="IMPORTER", resources=(backing,))],
        requests,
        [SetCurves(months=MONTH, curves={ZONE: curve(100, 10, 15, "1.12")})],
        [SetLoads(months=MONTH, loads=(Load(participant="R0", zone=ZONE, peak_kw=1),))],
        [ScheduleAuction(kind="spot", months=MONTH, opens=now() - day, closes=now() + day)],
    )


def test_every_order_sent_before_the_gate_is_taken_and_the_auction_waits_for_them(live, market):
    lines = (CommandLine(command=order("BULK", f"b{n}", "sell", kw=1)) for n in range(BULK))
    body = "\n".join(line.model_dump_json() for line in lines).encode()
    gate = now() + 8 * SECOND
    play(market, [auction_until(gate)])

    def flood():
        wait_until(gate - 3 * SECOND)
        return market.send_all(
            order("IMPORTER", f"o{n}", "sell", kw=1, resource="abroad") for n in range(OFFERS)
        )

    def trade(name):
        outcomes = []
        while now() < gate - SECOND:
            outcomes += market.send_all([order(name, f"o{len(outcomes)}", "sell")])
            time.sleep(0.1)
        return outcomes

    def send_bulk():
        """One request that ends a second before the gate, and takes longer than that to decide."""

        def ending_late():
            yield body[:-1]
            wait_until(gate - SECOND)
            yield body[-1:]

        with live.http() as http:
            path, headers = f"/v1/markets/{market.id}/commands", {"Content-Length": str(len(body))}
            response = http.post(path, content=ending_late(), headers=headers, params={"wait": 60})
        assert now() > gate
        return [json.loads(line)["status"] for line in response.text.splitlines()]

    with ThreadPoolExecutor(8) as pool:
        flooding, bulk = pool.submit(flood), pool.submit(send_bulk)
        rivals = pool.map(trade, RIVALS)
        wait_until(gate + SECOND / 10)
        (late,) = market.send_all([order("R0", "late", "sell")])

    in_time = [*flooding.result(), *(outcome for each in rivals for outcome in each)]
    assert {outcome.reason for outcome in in_time} == {None}
    assert bulk.result() == ["accepted"] * BULK
    assert late.reason == "auction-closed"
    eventually(lambda: {each.id: each.status for each in market.auctions()}[AUCTION] == "cleared")
    assert len(list(market.orders())) == len(in_time) + BULK > OFFERS + BULK
