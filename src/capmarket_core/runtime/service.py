"""What a service is: a state, a way to decide, and a way to fold events in.

`decide` changes nothing and does no I/O. It yields events to journal and messages to send. The
runtime folds each event into the state as soon as it is yielded, so the rest of a decision sees
its effect. To refuse the command in hand, raise `Refusal`; whatever was yielded before that
stands. Otherwise the runtime records the command as accepted, unless a `Send` passed that duty on.

`evolve` must not fail, and must depend only on the state and the event: it alone rebuilds the
state from the journal. It keeps `agenda`, and the event that answers a deadline must drop it.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Generic, TypeAlias, TypeVar

from capmarket_core.messages.base import Event, Message, ServiceName
from capmarket_core.runtime.agenda import Agenda, Deadline
from capmarket_core.runtime.market import MarketSetup
from capmarket_core.runtime.routing import BY_PARTICIPANT, Address, address_of, partition_of

ITEMS_PER_EVENT = 500

RULES_VERSION = 2
"""Raise this when a release decides the same message differently. 0.1.0 had version 1."""


@dataclass
class ServiceState:
    """The state of one market in one partition. It is stored as JSON, so dict keys are text."""

    market: MarketSetup = field(default_factory=MarketSetup)
    agenda: Agenda = field(default_factory=Agenda)


@dataclass(slots=True)
class Send:
    """A message for another service. With `owes_outcome`, the receiver answers the command."""

    to: Address
    message: Message
    owes_outcome: bool = False


Output: TypeAlias = Event | Send
Outputs: TypeAlias = Iterator[Output]


@dataclass(frozen=True, slots=True)
class Context:
    """Where and when a decision is made.

    `rules_version` is below `RULES_VERSION` only when the audit decides an old record again. A
    service that has mended a fault keeps the old decision for that case.
    """

    market_id: str
    partition: int
    partitions: int
    now: datetime
    rules_version: int = RULES_VERSION

    def partition_of(self, participant: str) -> int:
        return partition_of(self.market_id, participant, self.partitions)

    def send(
        self,
        service: ServiceName,
        message: Message,
        participant: str | None = None,
        *,
        owes_outcome: bool = False,
    ) -> Send:
        """Send to the partition that has this market or, in intake and credit, this participant."""
        assert participant is not None or service not in BY_PARTICIPANT
        to = address_of(service, self.market_id, participant, self.partitions)
        return Send(to, message, owes_outcome)

    def broadcast(self, service: ServiceName, message: Message) -> Iterator[Send]:
        """Send to every partition that has a part of this market."""
        if service in BY_PARTICIPANT:
            yield from (Send(Address(service, each), message) for each in range(self.partitions))
        else:
            yield self.send(service, message)


State = TypeVar("State", bound=ServiceState)
Item = TypeVar("Item")


@dataclass(frozen=True)
class Service(Generic[State]):
    """A service's name, state and functions.

    The runtime journals each `SetupFact` that arrives before it calls `decide` with it.
    """

    name: ServiceName
    state_type: type[State]
    decide: Callable[[State, Message, Context], Iterable[Output]]
    evolve: Callable[[State, Event], None]
    on_deadline: Callable[[State, Deadline, Context], Iterable[Output]] | None = None


def in_chunks(items: Sequence[Item]) -> Iterator[tuple[Item, ...]]:
    """Cut a long result into pieces that each fit a journal record."""
    for start in range(0, len(items), ITEMS_PER_EVENT):
        yield tuple(items[start : start + ITEMS_PER_EVENT])


def unexpected(message: Message) -> LookupError:
    """The error for a message that a service does not handle. It halts the message's market."""
    return LookupError(f"this service does not handle {message.type}")
