"""A sandbox whose journals are stored, as a live market's are."""

from capmarket._play.embedded import EmbeddedSandbox
from capmarket._system import services
from capmarket_core.runtime.embedded import EmbeddedRuntime
from capmarket_core.runtime.store import Store


class StoredSandbox(EmbeddedSandbox):
    """With no `journal` file its SQLite store is in memory. `shuffle` interleaves partitions."""

    def __init__(self, journal=None, partitions=None, shuffle=None):
        super().__init__()
        self.runtime = EmbeddedRuntime(
            services(),
            Store(journal, partitions),
            on_commit=self._note,
            shuffle=shuffle,
            snapshot_after_bytes=None,
        )
