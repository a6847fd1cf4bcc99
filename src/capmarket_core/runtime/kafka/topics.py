"""The names of a deployment's topics and groups. They are part of the stored format.

Every inbox, journal and snapshot topic has the same number of partitions. A journal record's
value is `EncodedRecord.data` and its key the market; it lies in the partition of its address.
Journals are written in transactions, so a reader must use `isolation.level=read_committed`.
"""

from dataclasses import dataclass

from capmarket_core.messages.base import SERVICE_NAMES, ServiceName
from capmarket_core.runtime.batch import MESSAGES_PER_RECORD

DEFAULT_PARTITIONS = 8

MAX_INBOX_RECORD_BYTES = 16 * 2**20
MAX_JOURNAL_RECORD_BYTES = MAX_INBOX_RECORD_BYTES * MESSAGES_PER_RECORD
MAX_MESSAGE_BYTES = MAX_INBOX_RECORD_BYTES - 4096
"""The limit on a message, which leaves room for its key and headers and Kafka's own framing."""


class TopicError(Exception):
    """A topic is missing, has lost records, or has settings that could lose or misroute one."""


@dataclass(frozen=True)
class Topics:
    prefix: str

    def inbox(self, service: ServiceName) -> str:
        return f"{self.prefix}.inbox.{service}"

    def journal(self, service: ServiceName) -> str:
        return f"{self.prefix}.journal.{service}"

    def snapshots(self, service: ServiceName) -> str:
        return f"{self.prefix}.snapshots.{service}"

    @property
    def api_keys(self) -> str:
        return f"{self.prefix}.keys"

    @property
    def heartbeats(self) -> str:
        return f"{self.prefix}.heartbeats"

    @property
    def topic_ids(self) -> str:
        return f"{self.prefix}.topic-ids"

    @property
    def permanent(self) -> list[str]:
        """The topics that must never lose a record. The others can be made anew."""
        return [*self.journals, *self.inboxes, self.api_keys]

    def partitions_of(self, topic: str, partitions: int) -> int:
        """How many partitions a topic has, in a deployment whose services have `partitions`."""
        return 1 if topic in (self.api_keys, self.heartbeats, self.topic_ids) else partitions

    @property
    def inboxes(self) -> list[str]:
        return [self.inbox(service) for service in SERVICE_NAMES]

    @property
    def journals(self) -> list[str]:
        return [self.journal(service) for service in SERVICE_NAMES]

    def group(self, service: str) -> str:
        """The consumer group over which a service's replicas share its partitions."""
        return f"{self.prefix}.{service}"
