"""The commands that a market accepted, in the order in which they took effect."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import count
from typing import NamedTuple, TypeVar

from capmarket_core.messages.base import Command, Event
from capmarket_core.messages.catalog import COMMANDS
from capmarket_core.messages.processing import CommandAccepted, CommandReceived
from capmarket_core.messages.resources import OwnerChangeAnswered, ResourcesSet
from capmarket_core.messages.setup import AuctionScheduled, CancelAuction, PostponeAuction
from capmarket_core.messages.wire import Entry, Record
from capmarket_core.rules.calendar import Auction

AnyEvent = TypeVar("AnyEvent", bound=Event)

MOMENT = timedelta(microseconds=1)
"""The least time that a case can tell."""

_Stream = tuple[str, int]
_Gates = defaultdict[str, list[Auction]]
_NEVER = datetime.min.replace(tzinfo=UTC)

# Commands that were sent together are taken in the order in which services depend on each other.
_SERVICES = ("settlement", "credit", "imports", "intake", "forward")


@dataclass(frozen=True)
class Accepted:
    """A command, its market time, and what it led to.

    `decided` has the events of the stream that gave its outcome, and `effects` those of all.
    """

    command: Command
    at: datetime
    decided: Sequence[Event]
    effects: Sequence[Event]


class _Turn(NamedTuple):
    """Where a command stands among those of the same market time."""

    appended_at: datetime
    service: int
    partition: int
    number: int


@dataclass
class _Trail:
    """What the journals hold of one command. Its streams may be read in any order.

    A change of owner counts from when it is `given_up`, since it moves what is free just then.
    """

    kind: str = ""
    appended_at: datetime = _NEVER
    received_in: _Stream = ("", 0)
    received_at: datetime = _NEVER
    decided_in: _Stream = ("", 0)
    decided_at: datetime = _NEVER
    given_up: tuple[datetime, _Turn] | None = None
    events: defaultdict[_Stream, list[Event]] = field(default_factory=lambda: defaultdict(list))


def of_kind(events: Iterable[Event], *kinds: type[AnyEvent]) -> list[AnyEvent]:
    return [event for event in events if isinstance(event, kinds)]


def accepted_commands(records: Iterable[Record]) -> list[Accepted]:
    """Every accepted command. Each stream's records must come in their own order."""
    trails, gates = _trails(records)
    ordered = []
    for number, trail in trails:
        (receipt,) = of_kind(trail.events[trail.received_in], CommandReceived)
        command = COMMANDS[trail.kind].model_validate_json(receipt.body)
        effects = [event for each in trail.events.values() for event in each]
        at, turn = trail.given_up or (
            _market_time(command, trail, gates),
            _turn(trail.appended_at, trail.decided_in, number),
        )
        ordered.append(((at, turn), Accepted(command, at, trail.events[trail.decided_in], effects)))
    return [accepted for _, accepted in sorted(ordered, key=lambda each: each[0])]


def _trails(records: Iterable[Record]) -> tuple[list[tuple[int, _Trail]], _Gates]:
    """The numbered trails of accepted commands, and each gate that an auction has ever had."""
    trails: defaultdict[str, _Trail] = defaultdict(_Trail)
    accepted: list[tuple[int, _Trail]] = []
    numbers = count()
    gates: _Gates = defaultdict(list)
    latest: dict[_Stream, datetime] = {}
    for record in records:
        stream = record.service, record.partition
        for entry in record.entries:
            if entry.origin is None:
                continue
            trail = trails[entry.origin.id]
            trail.events[stream] += entry.events
            if entry.origin.command == "change-owner" and _gives_up(stream, entry):
                trail.given_up = entry.at, _turn(latest.get(stream, _NEVER), stream, next(numbers))
            for event in entry.events:
                if isinstance(event, CommandReceived):
                    # A broker's clock can step back, and an inbox's order counts for more.
                    latest[stream] = max(event.appended_at, latest.get(stream, event.appended_at))
                    trail.kind, trail.appended_at = entry.origin.command, latest[stream]
                    trail.received_in, trail.received_at = stream, entry.at
                elif isinstance(event, CommandAccepted):
                    trail.decided_in, trail.decided_at = stream, entry.at
                    accepted.append((next(numbers), trail))
                elif isinstance(event, AuctionScheduled) and record.service == "settlement":
                    gates[event.auction.id].append(event.auction)
    return accepted, gates


def _turn(appended_at: datetime, stream: _Stream, number: int) -> _Turn:
    return _Turn(appended_at, _SERVICES.index(stream[0]), stream[1], number)


def _gives_up(stream: _Stream, entry: Entry) -> bool:
    """Whether this is the entry in which a resource's old owner loses its MW."""
    changed = stream[0] == "intake" and of_kind(entry.events, ResourcesSet)
    return bool(changed) and not of_kind(entry.events, OwnerChangeAnswered)


def _market_time(command: Command, trail: _Trail, gates: _Gates) -> datetime:
    """When a command counts: at its decision, unless it beat a gate that had closed by then."""
    at = max(trail.received_at, trail.decided_at)
    if isinstance(command, PostponeAuction | CancelAuction):
        # Either is still taken in the moments between a gate and the auction's clearing.
        own = of_kind(trail.events[trail.decided_in], AuctionScheduled)
        held = gates[command.auction]
        before = held[: held.index(own[0].auction)] if own else held
        return min(at, before[-1].closes - MOMENT)
    if at > trail.received_at:
        closings = (auction.closes for held in gates.values() for auction in held)
        if any(trail.received_at < closes <= at for closes in closings):
            return trail.received_at
    return at
