"""The baseline for streaming: three processes that each copy a topic to the next, in transactions.

A message is one record of 300 bytes, which no hop reads. The clients, their settings, the batch
size and the number of partitions are the product's own.
"""

import sys
import time
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from random import Random
from threading import Thread

from confluent_kafka import TopicPartition
from confluent_kafka.admin import NewTopic

from capmarket_core.runtime.kafka import clients
from capmarket_core.runtime.kafka.session import BATCH_RECORDS
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.kafka.topics import DEFAULT_PARTITIONS
from infra.process import Process

TOPICS = [f"relay.{number}" for number in range(4)]
RECORD_BYTES = 300
PATIENCE_SECONDS = 60


def take(consumer):
    """Wait for one record, and take all that came with it."""
    first = consumer.poll(0.1)
    return [] if first is None else [first, *consumer.consume(BATCH_RECORDS - 1, 0)]


def hop(bootstrap, source, target):
    settings = KafkaSettings(bootstrap)
    producer = clients.transactional_producer(settings, source)
    producer.init_transactions(PATIENCE_SECONDS)
    consumer = clients.group_consumer(settings, source)
    consumer.subscribe([source], on_assign=lambda *_: consumer.assign(from_the_start(source)))
    while True:
        if records := take(consumer):
            producer.begin_transaction()
            for record in records:
                producer.produce(target, record.value(), None, record.partition())
            last = {record.partition(): record for record in records}
            offsets = [TopicPartition(source, n, record.offset() + 1) for n, record in last.items()]
            producer.send_offsets_to_transaction(offsets, consumer.consumer_group_metadata())
            producer.commit_transaction(PATIENCE_SECONDS)


def from_the_start(topic):
    return [TopicPartition(topic, number, 0) for number in range(DEFAULT_PARTITIONS)]


class Relay:
    """Its two ends. Every message must come out once."""

    def __init__(self, settings):
        self._producer = clients.ordered_producer(settings)
        self.consumer = clients.group_consumer(settings, "relay-end")
        self.consumer.assign(from_the_start(TOPICS[-1]))
        self._filling = Random(0).randbytes(RECORD_BYTES - 4)

    def rate(self, count):
        """Messages a second, from the first one sent to the last one received."""
        start, received = time.perf_counter(), []
        for first in range(0, count, BATCH_RECORDS):
            for number in range(first, min(first + BATCH_RECORDS, count)):
                self._send(number)
            self._producer.poll(0)
            received += self.consumer.consume(count, 0)
            while len(self._producer) > 50_000:  # Its queue is bounded.
                self._producer.poll(0.005)
        while len(received) < count:
            assert time.perf_counter() - start < PATIENCE_SECONDS, "the relay has stalled"
            received += take(self.consumer)
        seconds = time.perf_counter() - start
        assert sorted(map(_number, received)) == list(range(count))
        return count / seconds

    def delays(self, count, per_second):
        """Seconds from when each message was due to be sent until it was received."""
        start, delays = time.perf_counter() + 0.1, {}

        def send_all():
            for number in range(count):
                time.sleep(max(0, start + number / per_second - time.perf_counter()))
                self._send(number)
                self._producer.poll(0)

        sender = Thread(target=send_all, daemon=True)
        sender.start()
        while len(delays) < count:
            assert time.perf_counter() - start < count / per_second + PATIENCE_SECONDS
            for number in map(_number, take(self.consumer)):
                assert number not in delays
                delays[number] = time.perf_counter() - start - number / per_second
        sender.join()
        return list(delays.values())

    def _send(self, number):
        value = number.to_bytes(4) + self._filling
        self._producer.produce(TOPICS[0], value, None, number % DEFAULT_PARTITIONS)


def _number(record):
    return int.from_bytes(record.value()[:4])


@contextmanager
def running_relay(broker, logs):
    settings = KafkaSettings(broker.bootstrap)
    admin = clients.admin_client(settings)
    for made in admin.create_topics([NewTopic(t, DEFAULT_PARTITIONS, 1) for t in TOPICS]).values():
        made.result()
    with ExitStack() as stack:
        for source, target in pairwise(TOPICS):
            command = [sys.executable, "-m", "benchmarks.relay", broker.bootstrap, source, target]
            process = Process(source, command, logs / f"{source}.log")
            stack.callback(process.kill)
            process.start()
        relay = Relay(settings)
        stack.callback(relay.consumer.close)
        yield relay


if __name__ == "__main__":
    hop(*sys.argv[1:])
