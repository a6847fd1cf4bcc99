"""The names of a deployment's topics and groups. They are part of the stored format.

Every inbox, journal and snapshot topic has the same number of partitions. A journal record's
value is `Sealed.data` and its key the market; it lies in the partition of its address. Journals
are written in transactions, so a reader must use `isolation.level=read_committed`.
"""

from dataclasses import dataclass

from capmarket_core.messages.base import SERVICE_NAMES, ServiceName

DEFAULT_PARTITIONS = 8

MAX_INBOX_RECORD_BYTES = 16 * 2**20
MAX_JOURNAL_RECORD_BYTES = 64 * 2**20
"""A journal record may quote a whole inbox record, escaped, and then repeat it as events."""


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
    def keys(self) -> str:
        """The log of API keys, in one partition."""
        return f"{self.prefix}.keys"

    @property
    def inboxes(self) -> list[str]:
        return [self.inbox(service) for service in SERVICE_NAMES]

    @property
    def journals(self) -> list[str]:
        return [self.journal(service) for service in SERVICE_NAMES]

    def group(self, service: str) -> str:
        """The consumer group over which a service's replicas share its partitions."""
        return f"{self.prefix}.{service}"
