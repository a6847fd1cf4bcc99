"""The things that go wrong. Each strikes on entry, and is mended on exit."""

import signal
from contextlib import contextmanager
from functools import partial

import redis
from confluent_kafka import Producer

from capmarket_core.messages.trading import OfferAccepted
from capmarket_core.messages.wire import Entry, digest
from capmarket_core.rules.orders import Offer
from capmarket_core.runtime.kafka.topics import Topics
from capmarket_core.runtime.stream import EncodedRecord
from infra.fleet import SERVICES
from tests.faults.workload import SELLERS
from tests.support.cluster import samples
from tests.support.hosts import AUCTION, ZONE, eventually

GHOST = "ghost"


def cluster_faults(cluster, broker):
    return {
        **{f"kill {name}": partial(_killed, cluster, cluster.processes[name]) for name in SERVICES},
        "kill the broker": partial(_killed, cluster, broker),
        "freeze credit": partial(_frozen, cluster, "credit"),
        "empty Redis": partial(_emptied, cluster),
    }


@contextmanager
def _killed(cluster, process):
    process.kill()
    yield
    process.start()
    cluster.start()


@contextmanager
def _frozen(cluster, service):
    frozen, peer = cluster.processes[service], cluster.urls[f"{service}-2"]

    def peer_owns_everything():
        return len(samples(peer, "capmarket_lag_messages")) == cluster.partitions

    assert not peer_owns_everything()
    frozen.send(signal.SIGSTOP)
    yield
    eventually(peer_owns_everything, pause=0.5)  # So the frozen one's session has timed out.
    frozen.send(signal.SIGCONT)
    eventually(lambda: not peer_owns_everything(), pause=0.5)
    cluster.start()


@contextmanager
def _emptied(cluster):
    with redis.Redis.from_url(cluster.redis.url) as client:
        assert client.dbsize() > 0
        client.flushall()
    yield
    cluster.start()


@contextmanager
def killed_server(server):
    server.kill()
    yield
    server.start()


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
