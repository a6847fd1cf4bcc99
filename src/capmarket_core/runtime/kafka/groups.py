"""The services' consumer groups, seen from outside: whether they are at work, and how far behind.

The admin client's calls for one named group would be simpler. But they crash the process if the
group's coordinator moves or goes down meanwhile (librdkafka 2.16), just when they are wanted.
"""

import asyncio
from threading import Lock

from confluent_kafka import Consumer, ConsumerGroupState, KafkaException, TopicPartition
from confluent_kafka.admin import AdminClient

from capmarket_core.messages.base import SERVICE_NAMES, ServiceName
from capmarket_core.runtime.kafka.clients import group_onlooker, kafka_errors
from capmarket_core.runtime.kafka.reader import committed_offsets, end_offsets
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.kafka.topics import Topics
from capmarket_core.runtime.ports import Unavailable

_SHARING_OUT = ConsumerGroupState.PREPARING_REBALANCING, ConsumerGroupState.COMPLETING_REBALANCING


class Groups:
    def __init__(
        self, settings: KafkaSettings, partitions: int, admin: AdminClient, patience_seconds: float
    ) -> None:
        self._settings, self._topics = settings, Topics(settings.prefix)
        self._numbers = range(partitions)
        self._admin, self._timeout = admin, patience_seconds
        self._onlookers: dict[ServiceName, Consumer] = {}
        self._looking = Lock()

    def close(self) -> None:
        with self._looking:
            while self._onlookers:
                self._onlookers.popitem()[1].close()

    async def require_at_work(self) -> None:
        """In a stable group, each partition has an owner whose session has not timed out."""
        self._admin.poll(0)
        with kafka_errors("looking for the services"):
            asked = self._admin.list_consumer_groups(request_timeout=self._timeout)
            listing = await asyncio.wrap_future(asked)
            states = {group.group_id: group.state for group in listing.valid or ()}
            for service in SERVICE_NAMES:
                state = states.get(self._topics.group(service))
                if state is None and listing.errors:
                    raise KafkaException(listing.errors[0])
                if state in _SHARING_OUT:
                    raise Unavailable(service, "its replicas are sharing out the partitions")
                if state != ConsumerGroupState.STABLE:
                    raise Unavailable(service, "no replica is running")

    def lag(self) -> dict[str, int]:
        places = [(inbox, number) for inbox in self._topics.inboxes for number in self._numbers]
        ends, lag = end_offsets(self._admin, places, self._timeout), dict[str, int]()
        for service in SERVICE_NAMES:
            inbox, done = self._topics.inbox(service), self._committed(service)
            lag[service] = sum(max(0, ends[inbox, n] - done[n]) for n in self._numbers)
        return lag

    def _committed(self, service: ServiceName) -> dict[int, int]:
        asked = [TopicPartition(self._topics.inbox(service), number) for number in self._numbers]
        with self._looking:
            if service not in self._onlookers:
                self._onlookers[service] = group_onlooker(self._settings, service)
            self._onlookers[service].poll(0)  # Its log lines queue up until it is polled.
            return committed_offsets(self._onlookers[service], asked, self._timeout)
