"""Exports taken again and again while orders pour in, and through the auction's clearing."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from itertools import count
from threading import Event

import pytest

from capmarket._audit.check import audit
from capmarket._audit.fetch import export_market
from tests.support import hosts
from tests.support.cluster import new_market, play, running_cluster
from tests.support.serve import Server

SIDES = {"S1": "sell", "S2": "sell", "B1": "buy", "B2": "buy"}


def audit_under_load(host, folder, open_seconds):
    stop = Event()
    with host.client() as client, ThreadPoolExecutor(1) as trader:
        market = new_market(client, *hosts.opening(sellers=["S1", "S2"], buyers=["B1", "B2"]))
        play(market, [hosts.auction_until(hosts.now() + timedelta(seconds=open_seconds))])

        def trade():
            for n in count():
                market.send_all(hosts.order(who, f"o{n}", side) for who, side in SIDES.items())
                if stop.wait(0.02):
                    return

        trading, earlier = trader.submit(trade), None
        try:
            for path in (folder / f"export-{n}" for n in count()):
                export_market(host.url, host.operator_key, market.id, path)
                verdict, earlier = audit(path, earlier=earlier), path
                assert verdict.disputes == ()
                if verdict.prices.published:
                    return verdict
        finally:
            stop.set()
            trading.result()


def test_a_busy_market_in_one_process_is_never_disputed(tmp_path):
    with Server(tmp_path) as server:
        assert audit_under_load(server, tmp_path, open_seconds=5).prices.journalled == 1


@pytest.mark.kafka
def test_a_busy_market_on_kafka_is_never_disputed(tmp_path):
    with running_cluster(tmp_path, replicas={}) as cluster:
        assert audit_under_load(cluster, tmp_path, open_seconds=15).prices.journalled == 1
