"""Gates close on the real clock, once, and no order falls between open and closed."""

import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from itertools import count

from capmarket_core.messages.processing import CommandReceived
from capmarket_core.messages.results import PricesSet
from capmarket_core.messages.setup import AuctionEnded
from capmarket_core.messages.trading import GateClosed
from capmarket_core.runtime.routing import partition_of
from tests.support.cluster import new_market, settle
from tests.support.hosts import AUCTION, Journals, auction_until, eventually, now, opening, order

SELLERS = [f"S{n}" for n in range(8)]
BUYERS = [f"B{n}" for n in range(8)]


def cleared(market):
    """The journals, once the auction has cleared and all that follows from it is over."""
    eventually(lambda: {a.id: a.status for a in market.auctions()}[AUCTION] == "cleared")
    settle(market)
    return Journals(market.journal())


def with_gate_soon(client, prepare):
    """A market, and its gate. If a slow machine misses the gate, try again with a later one."""
    for seconds in (3, 10, 40):
        market = new_market(client, *opening(SELLERS, BUYERS))
        closes = now() + timedelta(seconds=seconds)
        if market.send_all([auction_until(closes)])[0].accepted:
            settle(market)
            if prepare(market, closes):
                return market, closes
    raise AssertionError("no order could be placed in 40 s")


def test_an_order_racing_the_gate_is_in_the_auction_or_refused_as_late(client):
    reasons = {}

    def race(market, closes):
        def trade(name):
            side, mine = "sell" if name in SELLERS else "buy", {}
            for burst in count():
                orders = [order(name, f"{burst}-{n}", side, kw=1) for n in range(5)]
                outcomes = market.send_all(orders, key=f"{name}-{burst}")
                for placed, outcome in zip(orders, outcomes, strict=True):
                    mine[name, placed.order, outcome.key] = outcome.reason
                if not outcomes[-1].accepted:
                    break
            return mine

        reasons.clear()
        with ThreadPoolExecutor(16) as pool:
            for some in pool.map(trade, SELLERS + BUYERS):
                reasons.update(some)
        return len({name for (name, _, _), reason in reasons.items() if reason is None}) == 16

    market, closes = with_gate_soon(client, race)
    journals = cleared(market)

    assert set(reasons.values()) == {None, "auction-closed"}
    in_time = {(name, id) for (name, id, _), reason in reasons.items() if reason is None}
    book = list(market.orders())
    assert {(each.participant, each.order) for each in book} == in_time
    assert "open" not in {each.state for each in book}
    sides = Counter(each.side for each in book)
    assert [price.cleared_kw for price in market.prices()] == [min(sides.values())]

    arrived = {key: event.appended_at for key, event in journals.events(CommandReceived)}
    for (_, _, key), reason in reasons.items():
        assert (arrived[key] < closes) == (reason is None)
    assert len({partition_of(market.id, name, 4) for name in SELLERS + BUYERS}) == 4


def test_a_gate_closes_once_although_everything_was_down_at_its_deadline(live, client):
    def trade_and_crash(market, closes):
        outcomes = market.send_all([order("S0", "a", "sell"), order("B0", "a", "buy")])
        live.kill()
        if now() < closes and all(outcome.accepted for outcome in outcomes):
            return True
        live.start()
        return False

    market, closes = with_gate_soon(client, trade_and_crash)
    time.sleep(max(0, (closes - now()).total_seconds()))
    live.start()
    cleared(market)
    live.kill()
    live.start()
    (late,) = market.send_all([order("S1", "a", "sell")])
    journals = cleared(market)

    assert late.reason == "auction-closed"
    assert [price.cleared_kw for price in market.prices()] == [10]
    history = journals.history
    assert len(history.events("settlement", PricesSet)) == 1
    assert len(history.events("settlement", AuctionEnded)) == 1
    markers = Counter(gate.source for gate in history.events("settlement", GateClosed))
    assert len(markers) >= 4
    assert set(markers.values()) == {1}
    entries = (entry for r in journals.records if r.service == "intake" for entry in r.entries)
    assert {entry.at for entry in entries if isinstance(entry.events[0], GateClosed)} == {closes}
