"""Three brokers on loopback, of which the third can be cut off, and what can go wrong with them."""

import shutil
from contextlib import ExitStack, closing, contextmanager

from capmarket_core.runtime.kafka.admin import describe_cluster
from capmarket_core.runtime.kafka.topics import Topics
from capmarket_core.runtime.routing import partition_of
from infra.broker import folder_name, join, start_all
from tests.support.hosts import eventually
from tests.support.kafka import small_broker
from tests.support.relay import Relay


class ThreeBrokers:
    """Each fault lasts until its share of the traffic has been decided on the other two."""

    def __init__(self, nodes, relays):
        self.bootstrap = ",".join(each.bootstrap for each in nodes)
        self._nodes, self._relays = nodes, relays

    def faults(self, kafka, market):
        journal = Topics(kafka.prefix).journal("settlement")

        def partitions():
            topics = describe_cluster(kafka, 120).topics
            return {(name, n): p for name, t in topics.items() for n, p in t.partitions.items()}

        def leader():
            number = partition_of(market, None, sum(name == journal for name, _ in partitions()))
            return self._nodes[partitions()[journal, number].leader - 1]

        def wait_until_in_sync():
            eventually(lambda: all(len(p.isrs) == 3 for p in partitions().values()), 300, pause=1)

        def kill(traffic, broker, lose_disk=False):
            traffic.begin()
            broker.kill()
            if lose_disk:
                shutil.rmtree(broker.data)
            traffic.wait_until_decided()
            broker.start()
            wait_until_in_sync()

        def cut_off(traffic):
            traffic.begin()
            for relay in self._relays:
                relay.cut()
            eventually(lambda: 3 not in describe_cluster(kafka, 120).brokers, pause=1)
            traffic.wait_until_decided()
            for relay in self._relays:
                relay.mend()
            wait_until_in_sync()

        return {
            "cut a broker off": cut_off,
            "kill the leader of settlement's journal": lambda traffic: kill(traffic, leader()),
            "lose that leader's disk": lambda traffic: kill(traffic, leader(), lose_disk=True),
        }


@contextmanager
def three_brokers(folder):
    """Every connection to the third goes through a relay, as do its own to the controllers."""
    nodes, relays = [small_broker(folder / folder_name(n), node=n) for n in (1, 2, 3)], {}
    with ExitStack() as running:

        def route(source, target, port):
            if nodes[2] not in (source, target):
                return port
            if port not in relays:
                relays[port] = running.enter_context(closing(Relay(port)))
            return relays[port].port

        join(nodes, route)
        for node in nodes:
            running.callback(node.kill)
        start_all(nodes)
        yield ThreeBrokers(nodes, list(relays.values()))
