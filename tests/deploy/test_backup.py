"""The manual's steps for a backup and a restore, on `serve`. test_cluster.py runs them on Kafka."""

import os
from datetime import timedelta

import pytest

from tests.deploy.manual import run_from_manual
from tests.support.cluster import new_market, play
from tests.support.hosts import auction_until, now, opening, order
from tests.support.serve import Server


@pytest.mark.slow
def test_a_restore_goes_back_to_the_backup_and_a_lost_command_can_be_sent_again(tmp_path):
    with Server(tmp_path) as server, server.client() as client:
        env = os.environ | {"CAPMARKET_DATA": str(server.data)}
        steps = *opening(["S"]), [auction_until(now() + timedelta(days=1))]
        market = new_market(client, *steps, [order("S", "before", "sell")])
        server.stop()
        run_from_manual("back-up", env, tmp_path)
        server.start()
        market.send(order("S", "after", "sell"), key="k")
        server.stop()

        run_from_manual("restore", env, tmp_path)
        server.start()
        assert [each.order for each in market.orders()] == ["before"]
        market.send(order("S", "after", "sell"), key="k")
        assert {each.order for each in play(market, []).orders()} == {"before", "after"}
