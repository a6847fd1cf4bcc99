"""The things that go wrong. Each takes its share of the traffic, strikes in it, and is mended."""

import os
import signal
from functools import partial

import redis
from confluent_kafka import Producer

from capmarket_core.messages.base import SERVICE_NAMES
from capmarket_core.messages.trading import OfferAccepted
from capmarket_core.messages.wire import Entry, digest
from capmarket_core.rules.orders import Offer
from capmarket_core.runtime.kafka.topics import Topics
from capmarket_core.runtime.stream import EncodedRecord
from infra.fleet import SERVICES
from tests.faults import plant
from tests.faults.workload import SELLERS
from tests.support.cluster import samples
from tests.support.hosts import AUCTION, ZONE, eventually

GHOST = "ghost"


def serve_faults(server, plants):
    def kill(service, traffic, event=""):
        _strike(plants, service, traffic, event=event)
        server.process.wait()
        server.start()

    return {f"kill {name}": partial(kill, name) for name in ("gateway", *SERVICE_NAMES)}


def cluster_faults(cluster, plants):
    def process(pid):
        return next(name for name, each in cluster.processes.items() if each.pid == pid)

    def kill(service, traffic, event=""):
        cluster.processes[process(_strike(plants, service, traffic, event=event))].wait(60)
        cluster.start()

    def freeze(traffic):
        frozen = process(_strike(plants, "credit", traffic, signal.SIGSTOP))
        (peer,) = {"credit", "credit-2"} - {frozen}

        def peer_owns_everything():
            return len(samples(cluster.urls[peer], "capmarket_lag_messages")) == cluster.partitions

        eventually(peer_owns_everything, pause=0.5)  # So the frozen one's session has timed out.
        cluster.processes[frozen].send(signal.SIGCONT)
        eventually(lambda: not peer_owns_everything(), pause=0.5)
        cluster.start()

    def empty_redis(traffic):
        traffic.begin()
        with redis.Redis.from_url(cluster.redis.url) as client:
            assert client.dbsize() > 0
            client.flushall()
        cluster.start()

    def crash_redis(traffic):
        with redis.Redis.from_url(cluster.redis.url) as client:
            client.save()
        traffic.wait_until_decided()
        os.kill(cluster.redis.pid, signal.SIGKILL)
        cluster.redis.start()
        cluster.start()

    return {
        **{f"kill {name}": partial(kill, name) for name in SERVICES},
        "freeze credit": freeze,
        "empty Redis": empty_redis,
        "send Redis back to its last save": crash_redis,
    }


def broker_faults(cluster, broker):
    def kill(traffic):
        traffic.begin()
        broker.kill()
        broker.start()
        cluster.start()

    return {"kill the broker": kill}


def _strike(plants, service, traffic, how=signal.SIGKILL, event=""):
    """Wait until a process of the service is struck with work in hand, and return its id."""
    struck = plant.arm(plants, service, how, event)
    traffic.allow()
    return int(eventually(lambda: struck.exists() and struck.read_text(), timeout=120))


def abort_a_ghost(cluster, market):
    """Leave an aborted offer at the head of each of a quiet market's journals.

    What a real crash aborts is decided again a moment later, so a view that showed it could
    still end up right. Nothing ever makes this offer true.
    """
    offer = OfferAccepted(auction=AUCTION, offer=Offer(GHOST, SELLERS[0], ZONE, 1, 1))
    heads = {}
    for encoded in map(EncodedRecord.decode, market.journal()):
        heads[encoded.record.service, encoded.record.partition] = encoded
    producer = Producer(cluster.kafka.client() | {"transactional.id": f"{market.id}.ghost"})
    producer.init_transactions(60)
    producer.begin_transaction()
    for (service, partition), head in heads.items():
        if service in ("intake", "settlement"):
            following = {
                "sequence": head.record.sequence + 1,
                "previous": digest(head.data),
                "entries": (Entry(at=head.record.now, events=(offer,)),),
            }
            data = head.record.model_copy(update=following).encode()
            topic = Topics(cluster.kafka.prefix).journal(service)
            producer.produce(topic, data, market.id, partition)
    assert producer.flush(60) == 0
    producer.abort_transaction(60)
