"""One market's journals, indexed for reading. Tables, reports and explanations all start here."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, Generic, TypeVar

from capmarket_core.messages.base import Event, ServiceName
from capmarket_core.messages.setup import SetupFact
from capmarket_core.messages.wire import Origin, Record
from capmarket_core.runtime.market import MarketSetup

E = TypeVar("E", bound=Event, covariant=True)


@dataclass(frozen=True, slots=True)
class Fact(Generic[E]):
    """An event, its market time, and the command that it descends from, if any."""

    at: datetime
    origin: Origin | None
    event: E


class History:
    """Each stream's records must come in their own order; streams may be interleaved freely."""

    def __init__(self, records: Iterable[Record]) -> None:
        self._facts: defaultdict[tuple[str, type], list[tuple[int, Fact[Any]]]] = defaultdict(list)
        count = 0
        self._records = list(records)
        for record in self._records:
            for entry in record.entries:
                for event in entry.events:
                    count += 1
                    fact = Fact(entry.at, entry.origin, event)
                    self._facts[record.service, type(event)].append((count, fact))

    def __iter__(self) -> Iterator[Record]:
        return iter(self._records)

    def facts(self, service: ServiceName, *kinds: type[E]) -> list[Fact[E]]:
        """One service's events of these kinds or their subclasses, in the order journalled.

        Intake and credit have many streams, so there only each participant's order means
        anything, and what was sent to all their partitions appears once for each.
        """
        found = [
            numbered
            for (owner, kind), facts in self._facts.items()
            if owner == service and issubclass(kind, kinds)
            for numbered in facts
        ]
        return [fact for _, fact in sorted(found, key=lambda numbered: numbered[0])]

    def events(self, service: ServiceName, *kinds: type[E]) -> list[E]:
        return [fact.event for fact in self.facts(service, *kinds)]

    @cached_property
    def market(self) -> MarketSetup:
        """The set-up as settlement last knew it."""
        market = MarketSetup()
        for fact in self.events("settlement", SetupFact):
            market.evolve(fact)
        return market
