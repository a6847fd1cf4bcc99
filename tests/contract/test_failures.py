"""What comes from outside may be set aside. What passes between services is never skipped."""

from base64 import b64decode
from datetime import timedelta

from capmarket_core.messages.processing import CommandSetAside
from capmarket_core.messages.trading import OfferAccepted
from capmarket_core.runtime.routing import partition_of
from tests.contract.bug import POISON
from tests.support.cluster import metric, new_market, play
from tests.support.hosts import Journals, auction_until, eventually, now, opening, order


def steps():
    return *opening(["S"]), [auction_until(now() + timedelta(days=1))]


def open_alerts(market):
    return [alert for alert in market.alerts() if alert.status == "open"]


def booked(market):
    offers = Journals(market.journal()).history.events("settlement", OfferAccepted)
    return [event.offer.id for event in offers]


def test_an_undecodable_command_is_set_aside_and_its_partition_goes_on(live, client):
    market, garbage = new_market(client, *steps()), b'{"market": \xff\x00'
    live.append_to_intake(market.id, "S", garbage)
    play(market, [order("S", "after", "sell")])

    assert booked(market) == ["after"]
    (aside,) = Journals(market.journal()).history.events("intake", CommandSetAside)
    assert b64decode(aside.data) == garbage
    assert [alert.kind for alert in eventually(lambda: open_alerts(market))] == [
        "command-set-aside"
    ]


def test_a_failing_message_halts_its_market_alone_until_the_repair(live, client, faulty_release):
    def halted_markets():
        (url,) = live.metrics_urls("settlement")
        return metric(url, "capmarket_halted_markets", service="settlement")

    stricken = new_market(client, *steps())
    neighbour = next(
        play(client.market(id), *steps())
        for id in (f"{stricken.id}-{n}" for n in range(1000))
        if partition_of(id, None, 8) == partition_of(stricken.id, None, 8)
    )
    live.release_settlement(faulty_release)
    try:
        stricken.send_all(order("S", id, "sell") for id in ("before", POISON, "after"))
        (alert,) = eventually(lambda: open_alerts(stricken))
        assert (alert.kind, alert.severity) == ("market-halted", "critical")
        assert list(stricken.progress().halted.values()) == ["RuntimeError: a planted bug"]
        eventually(lambda: halted_markets() == 1)

        play(neighbour, [order("S", "meanwhile", "sell")])
        assert booked(neighbour) == ["meanwhile"]
        assert open_alerts(neighbour) == []
        assert booked(stricken) == ["before"]
    finally:
        live.release_settlement("")

    eventually(lambda: not open_alerts(stricken))
    play(stricken, [order("S", "repaired", "sell")])
    assert booked(stricken) == ["before", POISON, "after", "repaired"]
    assert stricken.progress().halted == {}
    eventually(lambda: halted_markets() == 0)
