"""The shape of a fold."""

from capmarket_core.messages.base import Event
from capmarket_core.messages.wire import Entry, Record
from capmarket_monitor.alerts import Alerts
from capmarket_monitor.batch import Batch
from capmarket_monitor.memory import Memory


class Fold:
    """Turns one stream's events into changes of a batch. It does no I/O."""

    def __init__(self, memory: Memory, alerts: Alerts) -> None:
        self.alerts = alerts

    def fold(self, batch: Batch, record: Record) -> None:
        for entry in record.entries:
            for event in entry.events:
                self.take(batch, entry, event)
        self.finish(batch, record)

    def take(self, batch: Batch, entry: Entry, event: Event) -> None:
        raise NotImplementedError

    def finish(self, batch: Batch, record: Record) -> None:
        """Work out, once for the record, whatever is too dear to work out for each event."""
