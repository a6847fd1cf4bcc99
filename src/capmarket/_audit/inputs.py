"""Whether settlement's books and holdings are what the other services accepted.

Messages keep their order from one stream to another. So what settlement journalled from each
source must be what that source journalled, short only of a tail that was still in flight.
"""

from collections import defaultdict
from collections.abc import Iterator, Set
from difflib import SequenceMatcher
from itertools import zip_longest

from pydantic import ValidationError

from capmarket._audit.differences import differing
from capmarket._audit.journal import Streams, entries_of, of_service, partitions_of
from capmarket._audit.verdict import Dispute
from capmarket_core.messages.base import Event, ServiceName
from capmarket_core.messages.imports import RightAwarded, RightReceived, TransferEnded
from capmarket_core.messages.processing import CommandReceived
from capmarket_core.messages.setup import AuctionEnded, ResourcesSet
from capmarket_core.messages.trading import (
    AmendOrder,
    BidAccepted,
    BilateralTraded,
    GateClosed,
    OfferAccepted,
    OrderWithdrawn,
    PlaceOrder,
)
from capmarket_core.messages.wire import Origin
from capmarket_core.rules.orders import Order
from capmarket_core.rules.units import show_dollars, show_mw
from capmarket_core.runtime.routing import Address, address_of

_ORDER_COMMANDS: dict[str, type[PlaceOrder | AmendOrder]] = {
    "place-order": PlaceOrder,
    "amend-order": AmendOrder,
}


def decided_by(event: Event) -> tuple[ServiceName, str | None] | None:
    """For an event that settlement only relays: the service that decides it, and for whom."""
    match event:
        case OfferAccepted():
            return "intake", event.offer.participant
        case BidAccepted():
            return "credit", event.bid.participant
        case OrderWithdrawn():
            return "credit" if event.side == "buy" else "intake", event.participant
        case BilateralTraded():
            return "intake", event.seller
        case ResourcesSet():
            external = any(r.external for own in event.resources.values() for r in own.values())
            return "imports" if external else "intake", event.participant
        case RightAwarded() | RightReceived() | TransferEnded(status="approved"):
            return "imports", None
        case GateClosed():
            return "imports" if event.source == "imports" else "intake", None
    return None


def unaccepted_inputs(market: str, streams: Streams, quiet: bool) -> Iterator[Dispute]:
    partitions = partitions_of(streams)
    accepted: defaultdict[str, list[Event]] = defaultdict(list)
    booked: defaultdict[str, list[Event]] = defaultdict(list)
    cleared = set()
    for name, records in streams.items():
        service = records[0].record.service
        for event in (event for entry in entries_of(records) for event in entry.events):
            if isinstance(event, AuctionEnded) and event.status == "cleared":
                cleared.add(event.auction)
            elif (source := decided_by(event)) and service == source[0]:
                accepted[name].append(event)
            elif source and service == "settlement":
                address: Address | str = address_of(source[0], market, source[1], partitions)
                if isinstance(event, GateClosed) and source[0] == "intake":
                    address = event.source
                booked[str(address)].append(event)
    for name in sorted({*accepted, *booked}):
        yield from _lane(name, accepted[name], booked[name], cleared, quiet)


def unasked_orders(streams: Streams) -> Iterator[Dispute]:
    """Each order in the books must be the one in the command that intake received."""
    bodies: dict[Origin | None, str] = {
        entry.origin: event.body
        for records in of_service(streams, "intake").values()
        for entry in entries_of(records)
        for event in entry.events
        if isinstance(event, CommandReceived)
    }
    for records in of_service(streams, "settlement").values():
        for entry in entries_of(records):
            for event in entry.events:
                if isinstance(event, OfferAccepted | BidAccepted):
                    order = event.offer if isinstance(event, OfferAccepted) else event.bid
                    asked = _asked(entry.origin, bodies.get(entry.origin))
                    if asked != (booked := _terms(event.auction, order)):
                        found, expected = f"booked as {booked}", f"its command asks for {asked}"
                        yield Dispute("input", _name(event), found, expected)


def _lane(
    source: str, accepted: list[Event], booked: list[Event], cleared: Set[str], quiet: bool
) -> Iterator[Dispute]:
    if accepted == booked:
        return
    ours, theirs = ([event.model_dump_json() for event in each] for each in (accepted, booked))
    for change, a, a_end, b, b_end in SequenceMatcher(None, ours, theirs).get_opcodes():
        in_flight = not quiet and a_end == len(accepted)
        pairs = () if change == "equal" else zip_longest(accepted[a:a_end], booked[b:b_end])
        for sent, taken in pairs:
            if sent is not None and taken is not None and _name(sent) == _name(taken):
                found, expected = differing(*(e.model_dump(mode="json") for e in (taken, sent)))
                found, expected = f"settlement has {found}", f"{source} accepted {expected}"
                yield Dispute("input", _name(taken), found, expected)
                continue
            if taken is not None:
                yield Dispute("input", _name(taken), "settlement has it", f"{source} does not")
            if sent is not None and (not in_flight or getattr(sent, "auction", "") in cleared):
                yield Dispute("input", _name(sent), "settlement lacks it", f"{source} sent it")


def _asked(origin: Origin | None, body: str | None) -> str:
    if origin is None or body is None or origin.command not in _ORDER_COMMANDS:
        return "no order"
    try:
        command = _ORDER_COMMANDS[origin.command].model_validate_json(body)
    except ValidationError:
        return "no order"
    order = Order(command.order, command.participant, "", command.kw, command.price_cents)
    return _terms(command.auction, order)


def _terms(auction: str, order: Order) -> str:
    what = f"{show_mw(order.kw)} at {show_dollars(order.price_cents)}"
    return f"{what} ({order.participant}, {order.id}, {auction})"


def _name(event: Event) -> str:
    match event:
        case OfferAccepted(offer=offer):
            return f"{offer.participant}'s offer {offer.id} in {event.auction}"
        case BidAccepted(bid=bid):
            return f"{bid.participant}'s bid {bid.id} in {event.auction}"
    fields = "participant", "seller", "order", "bilateral", "auction", "month"
    about = [getattr(event, field) for field in fields if hasattr(event, field)]
    return f"{event.type} ({', '.join(about)})" if about else event.type
