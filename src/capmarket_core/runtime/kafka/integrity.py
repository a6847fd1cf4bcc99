"""Noticing that a topic was lost, made anew or truncated, before anything is decided from it.

Kafka gives each topic an id, and `capmarket topics` records them, so a topic that was made anew
always shows. Lost records show where the inboxes, journals and consumer groups disagree.
"""

import logging
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from threading import Event, Thread
from typing import NoReturn

from confluent_kafka import KafkaError, KafkaException, Message, TopicCollection, TopicPartition
from confluent_kafka.admin import AdminClient

from capmarket_core.messages.base import SERVICE_NAMES, ServiceName
from capmarket_core.messages.wire import Record
from capmarket_core.runtime.kafka.clients import admin_client, kafka_errors, ordered_producer
from capmarket_core.runtime.kafka.journal import InboxPosition
from capmarket_core.runtime.kafka.reader import Place, Reader, end_offsets, start_offsets
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.kafka.topics import TopicError, Topics
from capmarket_core.runtime.ports import Unavailable
from capmarket_core.runtime.stream import RESTORE

log = logging.getLogger(__name__)

COMMITTED_BY_REPLICA = "capmarket"
"""The metadata of the offsets that a replica commits. An operator's reset has none."""

_TIMEOUT_SECONDS = 10
_WATCH_SECONDS = 10
_TAIL_OFFSETS = 8


def lost(topic: str, how: str) -> NoReturn:
    raise TopicError(f"the topic {topic} {how}, so nothing can be decided. {RESTORE}")


def recorded_ids(settings: KafkaSettings, admin: AdminClient) -> dict[str, str]:
    """The id that each topic had when `capmarket topics` first saw it."""
    place = Topics(settings.prefix).topic_ids, 0
    span = range(
        start_offsets(admin, [place], _TIMEOUT_SECONDS)[place],
        end_offsets(admin, [place], _TIMEOUT_SECONDS)[place],
    )
    with closing(Reader(settings)) as reader:
        records = reader.read({place: span})
        return {(each.key() or b"").decode(): (each.value() or b"").decode() for each in records}


def record_ids(settings: KafkaSettings, admin: AdminClient, timeout: float) -> None:
    topics, producer = Topics(settings.prefix), ordered_producer(settings)
    with kafka_errors("recording the topics' ids"):
        for name, found in _describe(admin, topics.permanent).items():
            producer.produce(topics.topic_ids, found[0], name, 0)
        if producer.flush(timeout):
            raise Unavailable("kafka", f"{topics.topic_ids} took no record in {timeout:g} s")


def require_same_topics(admin: AdminClient, topics: Topics, ids: Mapping[str, str]) -> None:
    """Check that each permanent topic exists, has its recorded id, and starts at offset 0."""
    found = _describe(admin, topics.permanent)
    for name in topics.permanent:
        if name not in found:
            lost(name, "has been deleted")
        if found[name][0] != ids.get(name, found[name][0]):
            lost(name, "was deleted and made anew")
    places = [(name, number) for name, (_, count) in found.items() for number in range(count)]
    for (name, number), start in start_offsets(admin, places, _TIMEOUT_SECONDS).items():
        if start:
            lost(name, f"has lost the first {start:,} offsets of partition {number}")


class TopicWatch:
    """Runs `require_same_topics` every few seconds, on a thread, until it is closed.

    `damage` is what it found, and stays: the process must be started again after a restore.
    """

    def __init__(self, settings: KafkaSettings) -> None:
        self.damage: TopicError | None = None
        self._settings, self._admin = settings, admin_client(settings)
        self._ids: dict[str, str] | None = None
        self._closing = Event()
        Thread(target=self._watch, name="kafka-topics", daemon=True).start()

    def close(self) -> None:
        self._closing.set()

    def check(self) -> None:
        """Look now. Raises `TopicError`, or `Unavailable` if Kafka does not answer."""
        if self._ids is None:
            self._ids = recorded_ids(self._settings, self._admin)
        topics = Topics(self._settings.prefix)
        try:
            require_same_topics(self._admin, topics, self._ids)
        except TopicError:
            time.sleep(1)  # One broker's metadata may be a moment behind.
            require_same_topics(self._admin, topics, self._ids)

    def _watch(self) -> None:
        while self.damage is None and not self._closing.wait(_WATCH_SECONDS):
            try:
                self.check()
            except Unavailable as error:
                log.debug("cannot check the topics: %s", error)
            except TopicError as error:
                log.error("%s", error)
                self.damage = error


def require_in_step(
    admin: AdminClient,
    reader: Reader,
    topics: Topics,
    service: ServiceName,
    committed: Sequence[TopicPartition],
    *,
    trust_any_offset: bool = False,
) -> None:
    """Check a service's journal against its inbox, in the partitions of its `committed` offsets.

    The inbox must still have the message that the journal ends with, and the journal must cover
    every message that the group has committed. Offsets of 0.1.0 carry no metadata, and count only
    with `trust_any_offset`.
    """
    inbox, journal = topics.inbox(service), topics.journal(service)
    tails = _tails(admin, reader, [(journal, at.partition) for at in committed])
    ends = end_offsets(admin, [(inbox, at.partition) for at in committed], _TIMEOUT_SECONDS)
    positions = {n: InboxPosition.of(tail[-1]) for (_, n), (_, tail) in tails.items() if tail}
    spans = {}
    for at in committed:
        number, place = at.partition, (inbox, at.partition)
        resume = positions[number].offset if number in positions else 0
        trusted = trust_any_offset or at.metadata == COMMITTED_BY_REPLICA
        if resume > ends[place]:
            lost(inbox, f"has {ends[place]:,} of the {resume:,} offsets read in partition {number}")
        spans[place] = range(max(resume - 1, 0), max(resume, min(at.offset * trusted, ends[place])))
    with closing(reader.read(spans)) as records:
        for record in records:
            number = record.partition() or 0
            position = positions.get(number)
            if position is None or (record.offset() or 0) >= position.offset:
                lost(journal, f"has lost what was decided last in partition {number}")
            if position.is_after(record):
                del positions[number]
    for number in positions:
        lost(inbox, f"no longer has the messages that were read in partition {number}")


def require_counts_agree(
    admin: AdminClient, reader: Reader, topics: Topics, partitions: int
) -> None:
    """Check the journals' last records against each other: none has received more than was sent.

    The receivers' records are read first, so this holds while the services are running too.
    """
    places = [(journal, number) for journal in topics.journals for number in range(partitions)]
    receivers = [_latest(tail) for _, tail in _tails(admin, reader, places).values()]
    senders = {
        f"{service}/{number}": (journal, number)
        for service, journal in zip(SERVICE_NAMES, topics.journals, strict=True)
        for number in range(partitions)
    }
    tails = _tails(admin, reader, places)
    latest = {place: _latest(tail) for place, (_, tail) in tails.items()}
    for record in (record for by_market in receivers for record in by_market.values()):
        receiver = f"{record.service}/{record.partition}"
        for sender, received in record.received.items():
            place = senders[sender]
            last, is_whole = latest[place].get(record.market), tails[place][0] == 0
            if (last.sent.get(receiver, 0) < received) if last else is_whole:
                lost(place[0], f"has lost what partition {place[1]} sent to {receiver}")


def _describe(admin: AdminClient, names: Sequence[str]) -> dict[str, tuple[str, int]]:
    """The id and the number of partitions of each topic that exists."""
    admin.poll(0)  # Its log lines queue up until it is polled.
    asked = admin.describe_topics(TopicCollection(list(names)), request_timeout=_TIMEOUT_SECONDS)
    found = {}
    with kafka_errors("looking at the topics"):
        for name, answer in asked.items():
            try:
                topic = answer.result()
            except KafkaException as error:
                if error.args[0].code() != KafkaError.UNKNOWN_TOPIC_OR_PART:
                    raise
            else:
                found[name] = str(topic.topic_id), len(topic.partitions)
    return found


def _tails(
    admin: AdminClient, reader: Reader, places: Sequence[Place]
) -> dict[Place, tuple[int, list[Message]]]:
    """The last few committed records of each partition, and the offset that they were read from."""
    ends = end_offsets(admin, places, _TIMEOUT_SECONDS)
    tails: dict[Place, tuple[int, list[Message]]] = {}
    length = _TAIL_OFFSETS
    while spans := {
        place: range(max(0, end - length), end)
        for place, end in ends.items()
        if place not in tails or (tails[place][0] and not tails[place][1])
    }:
        tails |= {place: (span.start, []) for place, span in spans.items()}
        for record in reader.read(spans):
            tails[record.topic() or "", record.partition() or 0][1].append(record)
        length *= _TAIL_OFFSETS  # Those were all markers, or aborted.
    return tails


def _latest(records: Iterable[Message]) -> dict[str, Record]:
    by_key = {record.key(): record.value() or b"" for record in records}
    return {record.market: record for record in map(Record.model_validate_json, by_key.values())}
