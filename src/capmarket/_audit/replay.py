"""Deciding settlement's and forward's journals again, with the services' own code.

The state follows the new decisions and never the journalled ones, so a forged result cannot
make the figures after it look right.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from pydantic import TypeAdapter

from capmarket._audit.differences import differing
from capmarket._audit.figures import FIGURE_EVENTS
from capmarket._audit.inputs import decided_by
from capmarket._audit.verdict import Dispute
from capmarket_core.messages import processing
from capmarket_core.messages.base import Event, Message
from capmarket_core.messages.catalog import AnyMessage
from capmarket_core.messages.forward import ForwardAuctionCleared, ForwardRoundClosed
from capmarket_core.messages.setup import SetupFact
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.refusals import Refusal
from capmarket_core.runtime.service import Context, Output, Service
from capmarket_core.runtime.stream import EncodedRecord, Stream


@dataclass
class Replay:
    """`events` are those decided again. They stop short where the replay had to."""

    events: list[Event] = field(default_factory=list)
    disputes: list[Dispute] = field(default_factory=list)


def decide_again(
    service: Service[Any], records: Sequence[EncodedRecord], partitions: int
) -> Replay:
    first = records[0].record
    stream, replay = Stream(service, first.market, first.partition), Replay()
    messages: TypeAdapter[Message] = TypeAdapter(AnyMessage)
    for sequence, entry in _whole_entries(records):
        journalled = [event for event in entry.events if not _is_hosting(event)]
        if not journalled and not isinstance(entry.events[-1], processing.CommandAccepted):
            continue  # A refusal, a repeat or a halt, none of which changed anything.
        place = f"{stream.address} record {sequence}"
        try:
            decided = list(_decide(stream, entry, partitions, messages))
        except Exception as error:
            # Forged inputs can break the rules' invariants in any way. That is the finding.
            cause = f"{type(error).__name__}: {error}"[:300]
            found = f"it holds {(journalled or entry.events)[0].type}"
            expected = f"the service cannot decide that ({cause}), so the replay ends here"
            replay.disputes.append(Dispute("result", place, found, expected))
            break
        replay.events += decided
        if decided != journalled:
            replay.disputes += _differences(place, journalled, decided)
    return replay


def _decide(
    stream: Stream[Any], entry: Entry, partitions: int, messages: TypeAdapter[Message]
) -> Iterator[Event]:
    state, service, cause = stream.state, stream.service, entry.events[0]
    sandbox = state.market.sandbox_clock
    now = entry.at if sandbox is None else sandbox.to
    context = Context(stream.market, stream.address.partition, partitions, now)
    outputs: Iterable[Output]
    if isinstance(cause, processing.CommandReceived):
        outputs = service.decide(state, messages.validate_json(cause.body), context)
    elif service.name == "settlement":
        outputs = service.decide(state, cause, context)
    elif isinstance(cause, SetupFact):
        outputs = [cause]
    elif (due := state.agenda.first) and due.at <= entry.at and service.on_deadline:
        outputs = service.on_deadline(state, due, context)
    else:
        raise LookupError("no command or deadline calls for it")
    try:
        for output in outputs:
            if isinstance(output, Event):
                stream.fold(output, entry.origin)
                yield output
    except Refusal:
        if not isinstance(entry.events[-1], processing.CommandRefused):
            raise


def _whole_entries(records: Sequence[EncodedRecord]) -> list[tuple[int, Entry]]:
    """Each entry with the number of its first record. A long one was cut between records."""
    whole: list[tuple[int, Entry]] = []
    batch_goes_on = False
    for record in (encoded.record for encoded in records):
        for entry in (entry for entry in record.entries if entry.events):
            if batch_goes_on and whole and _continues(whole[-1][1], entry):
                sequence, start = whole.pop()
                joined = start.model_copy(update={"events": start.events + entry.events})
                whole.append((sequence, joined))
            else:
                whole.append((record.sequence, entry))
            batch_goes_on = False
        batch_goes_on = not record.last_in_batch
    return whole


def _continues(start: Entry, rest: Entry) -> bool:
    first, head = rest.events[0], start.events[0]
    if (start.at, start.origin) != (rest.at, rest.origin) or decided_by(first):
        return False
    if _is_hosting(first):
        return isinstance(first, processing.CommandAccepted | processing.CommandRefused)
    if isinstance(head, processing.CommandReceived) or decided_by(head):
        return True
    return not isinstance(first, SetupFact | ForwardRoundClosed | ForwardAuctionCleared)


def _is_hosting(event: Event) -> bool:
    return isinstance(event, processing.ProcessingEvent)


def _about(event: Event | None) -> list[object]:
    """What a figure's event says beside the figure."""
    return [getattr(event, name, None) for name in ("auction", "reason")]


def _differences(place: str, journalled: list[Event], decided: list[Event]) -> Iterator[Dispute]:
    """Prices and lines are left to their own comparison, which names each."""
    for kind in dict.fromkeys(type(event) for event in (*decided, *journalled)):
        sides = ([event for event in each if type(event) is kind] for each in (journalled, decided))
        for claim, right in zip_longest(*sides):
            if claim == right or (kind in FIGURE_EVENTS and _about(claim) == _about(right)):
                continue
            if claim is None or right is None:
                found, expected = ("not journalled", "it") if right else ("journalled", "none")
            else:
                found, expected = differing(*(e.model_dump(mode="json") for e in (claim, right)))
                found = f"journalled with {found}"
            subject = f"{(claim or right).type} in {place}"
            yield Dispute("result", subject, found, f"the replay gives {expected}")
