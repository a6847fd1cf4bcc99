"""An independent account of the market, kept from its journals alone."""

from collections import defaultdict

from capmarket_core.messages.base import SERVICE_NAMES
from tests.simulator.audit.base import Seen
from tests.simulator.audit.billing import Billing
from tests.simulator.audit.books import Books
from tests.simulator.audit.capacity import Capacity
from tests.simulator.audit.collateral import Collateral
from tests.simulator.audit.commands import Commands
from tests.simulator.audit.imports import Imports
from tests.simulator.audit.ledger import Ledger


class Audit:
    """`counts` has each kind of event by service, and each outcome of note."""

    def __init__(self, world, counts):
        self.counts = counts
        self.commands = Commands(self.counts)
        self.books = Books(world, self.counts)
        self.imports = Imports(world, self.counts)
        self.capacity = Capacity(world, self.books)
        self.billing = Billing(world, self.counts)
        self.collateral = Collateral(world, self.books, self.billing)
        self.ledger = Ledger()
        self._auditors = (
            self.commands,
            self.books,
            self.imports,
            self.capacity,
            self.billing,
            self.collateral,
            self.ledger,
        )
        self._readers = defaultdict(list)
        for auditor in self._auditors:
            for name, method in vars(type(auditor)).items():
                for service, kind in getattr(method, "reads", ()):
                    for each in SERVICE_NAMES if service == "*" else (service,):
                        self._readers[each, kind].append(getattr(auditor, name))

    def read(self, records):
        """Take in one committed batch, and check every invariant."""
        for record in records:
            for entry in record.entries:
                seen = Seen(record.partition, entry.at, entry.origin)
                for event in entry.events:
                    self.counts[f"{record.service}: {event.type}"] += 1
                    for reader in self._readers[record.service, event.type]:
                        reader(event, seen)
        for auditor in self._auditors:
            auditor.check()

    def finish(self):
        for auditor in self._auditors:
            auditor.finish()
