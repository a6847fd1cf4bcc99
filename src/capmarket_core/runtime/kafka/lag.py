"""How far each service is behind its inbox, going by its consumer group's offsets.

The admin client's calls for one named group would be simpler. But they crash the process if the
group's coordinator moves or goes down meanwhile (librdkafka 2.16), just when they are wanted.
"""

from threading import Lock

from confluent_kafka import Consumer, TopicPartition

from capmarket_core.messages.base import SERVICE_NAMES, ServiceName
from capmarket_core.runtime.kafka.clients import admin_client, group_offsets_consumer
from capmarket_core.runtime.kafka.reader import committed_offsets, end_offsets
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.kafka.topics import Topics


class InboxLag:
    """Reads the services' lag without joining their groups. Any thread may use it."""

    def __init__(self, settings: KafkaSettings, partitions: int, timeout_seconds: float) -> None:
        self._settings, self._topics = settings, Topics(settings.prefix)
        self._numbers = range(partitions)
        self._admin, self._timeout = admin_client(settings), timeout_seconds
        self._consumers: dict[ServiceName, Consumer] = {}
        self._lock = Lock()

    def close(self) -> None:
        with self._lock:
            while self._consumers:
                self._consumers.popitem()[1].close()

    def read(self) -> dict[str, int]:
        """Each service's lag in offsets, of which each transaction's marker takes one."""
        places = [(inbox, number) for inbox in self._topics.inboxes for number in self._numbers]
        ends, lag = end_offsets(self._admin, places, self._timeout), dict[str, int]()
        for service in SERVICE_NAMES:
            inbox, done = self._topics.inbox(service), self.committed(service)
            lag[service] = sum(max(0, ends[inbox, at.partition] - max(at.offset, 0)) for at in done)
        return lag

    def committed(self, service: ServiceName) -> list[TopicPartition]:
        """The offsets that a service's group has committed in its inbox."""
        asked = [TopicPartition(self._topics.inbox(service), number) for number in self._numbers]
        with self._lock:
            if service not in self._consumers:
                self._consumers[service] = group_offsets_consumer(self._settings, service)
            self._consumers[service].poll(0)  # Its log lines queue up until it is polled.
            return committed_offsets(self._consumers[service], asked, self._timeout)
