"""The heartbeats of gateways and replicas, which they all write to one topic and all read.

From the gateways' heartbeats a replica learns the watermarks, and so when a gate may close. From
the replicas' a gateway learns whether every partition is being worked on. Times are those of the
topic's broker, so no two other machines' clocks are ever compared.
"""

import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal
from uuid import uuid4

from confluent_kafka import KafkaException, TopicPartition

from capmarket_core.messages.base import Model
from capmarket_core.runtime.arrivals import Watermarks
from capmarket_core.runtime.kafka.clients import best_effort_producer, heartbeat_consumer
from capmarket_core.runtime.kafka.inbox import time_of
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.kafka.topics import Topics

log = logging.getLogger(__name__)

GATEWAY = "gateway"

_LAST_THOUSAND = -2000 - 1000  # librdkafka's RD_KAFKA_OFFSET_TAIL(1000)
_LONGEST_PAUSE = timedelta(seconds=1.5)
_FORGOTTEN_AFTER_TIMEOUTS = 2


class Heartbeat(Model):
    """A gateway gives its watermarks, and a replica the partitions that it is working on."""

    format: Literal[1] = 1
    sender: str
    service: str
    watermarks: Watermarks | None = None
    partitions: tuple[int, ...] = ()


@dataclass(frozen=True)
class _Heard:
    beat: Heartbeat
    at: datetime
    uptime: timedelta


class HeartbeatLog:
    """The latest heartbeat of each sender. `timeout` is how long a silent gateway is waited for.

    A gateway's silence counts only while others' heartbeats are arriving. Otherwise an outage of
    Kafka would let a gate close on commands that a gateway is still trying to append.
    """

    def __init__(self, timeout: timedelta) -> None:
        self._timeout = timeout
        self._senders: dict[str, _Heard] = {}
        self._latest: datetime | None = None
        self._uptime = timedelta()

    def note(self, beat: Heartbeat, at: datetime, offset: int) -> None:
        if offset == 0:  # There is no earlier heartbeat to have missed.
            self._uptime += self._timeout
        if self._latest is not None:
            self._uptime += min(max(at - self._latest, timedelta()), _LONGEST_PAUSE)
        self._latest = at
        oldest = self._uptime - self._timeout * _FORGOTTEN_AFTER_TIMEOUTS
        senders = {name: heard for name, heard in self._senders.items() if heard.uptime >= oldest}
        self._senders = senders | {beat.sender: _Heard(beat, at, self._uptime)}

    def watermarks(self) -> Watermarks | None:
        """The earliest of all running gateways' watermarks, once enough has been read to know."""
        if self._latest is None or self._uptime < self._timeout:
            return None
        now, held = self._latest, dict[str, datetime]()
        for heard in self._senders.values():
            marks = heard.beat.watermarks
            if marks is not None and self._uptime - heard.uptime <= self._timeout:
                now = min(now, marks.now)
                held |= {market: min(at, held.get(market, at)) for market, at in marks.held.items()}
        return Watermarks(now, held)

    def working(self, service: str, within: timedelta) -> set[int]:
        """The partitions of a service that a replica has lately said it is working on."""
        senders, latest = self._senders.values(), self._latest
        return {
            number
            for heard in senders
            if heard.beat.service == service and latest is not None and latest - heard.at <= within
            for number in heard.beat.partitions
        }


class Heartbeats:
    """One process's end of the heartbeat topic. One thread writes and reads; any may use `log`."""

    def __init__(self, settings: KafkaSettings, service: str) -> None:
        self.log = HeartbeatLog(timedelta(milliseconds=settings.session_timeout_ms))
        self.topic = Topics(settings.prefix).heartbeats
        self._service, self._sender = service, uuid4().hex
        self._producer = best_effort_producer(settings, timeout_seconds=2)
        self._consumer = heartbeat_consumer(settings)
        self._consumer.assign([TopicPartition(self.topic, 0, _LAST_THOUSAND)])

    def close(self) -> None:
        """Say that this process has stopped, so that nobody waits for it."""
        self.send(self.encode())
        self._producer.flush(2)
        self._consumer.close()

    def encode(
        self, watermarks: Watermarks | None = None, partitions: Mapping[int, object] | None = None
    ) -> str:
        return Heartbeat(
            sender=self._sender,
            service=self._service,
            watermarks=watermarks,
            partitions=tuple(partitions or ()),
        ).model_dump_json()

    def send(self, encoded: str) -> None:
        with suppress(KafkaException, BufferError):  # A missing heartbeat speaks for itself.
            self._producer.produce(self.topic, encoded, partition=0)
        self._producer.poll(0)

    def read(self, wait_seconds: float = 0) -> bool:
        """Note all that has come. Tells whether this process's own heartbeat was among it."""
        own = False
        while (record := self._consumer.poll(wait_seconds)) is not None:
            wait_seconds = 0
            if record.error() is None:
                try:
                    beat = Heartbeat.model_validate_json(record.value() or b"")
                except ValueError:
                    log.warning("ignoring offset %s of %s", record.offset(), self.topic)
                else:
                    self.log.note(beat, time_of(record), record.offset() or 0)
                    own |= beat.sender == self._sender
        return own
