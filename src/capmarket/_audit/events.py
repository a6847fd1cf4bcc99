"""Whether a journalled event is the one that the replay gives, and the disputes where it is not."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from capmarket._audit.differences import differing
from capmarket._audit.figures import FIGURE_EVENTS
from capmarket._audit.verdict import Dispute, DisputeKind
from capmarket_core.messages.base import Event
from capmarket_core.messages.processing import CommandRefused
from capmarket_core.messages.trading import BidAccepted, OfferAccepted

_NAMING_FIELDS = "participant", "seller", "order", "bilateral", "invoice", "auction", "month"


def agrees(journalled: Event, decided: Event) -> bool:
    """A refusal must have the same reason. Its wording is for people, and may change."""
    if isinstance(journalled, CommandRefused) and isinstance(decided, CommandRefused):
        return journalled.reason == decided.reason
    return journalled == decided


def disagreements(
    kind: DisputeKind, place: str, journalled: Sequence[Event], decided: Sequence[Event]
) -> Iterator[Dispute]:
    """Compare one entry's events, type by type. Prices and lines have their own comparison."""
    any_differs = False
    for event_type in dict.fromkeys(type(event) for event in (*decided, *journalled)):
        sides = ([e for e in each if type(e) is event_type] for each in (journalled, decided))
        for claim, right in zip_longest(*sides):
            if claim is not None and right is not None and agrees(claim, right):
                continue
            any_differs = True
            if event_type in FIGURE_EVENTS and _about(claim) == _about(right):
                continue
            if claim is None or right is None:
                found, expected = ("not journalled", "it") if right else ("journalled", "none")
            else:
                found, expected = differing(*(e.model_dump(mode="json") for e in (claim, right)))
                found = f"journalled with {found}"
            subject = f"{name_of(right or claim)} in {place}"
            yield Dispute(kind, subject, found, f"the replay gives {expected}")
    if not any_differs:
        yield Dispute(kind, place, "it has the right events", "the replay gives another order")


def name_of(event: Event) -> str:
    match event:
        case OfferAccepted(offer=offer):
            return f"{offer.participant}'s offer {offer.id} ({event.auction})"
        case BidAccepted(bid=bid):
            return f"{bid.participant}'s bid {bid.id} ({event.auction})"
        case CommandRefused():
            return f"a refusal ({event.reason})"
    about = [value for field in _NAMING_FIELDS if type(value := getattr(event, field, None)) is str]
    return f"{event.type} ({', '.join(about)})" if about else event.type


def _about(event: Event | None) -> list[object]:
    """What a figure's event says beside the figure."""
    return [getattr(event, name, None) for name in ("auction", "reason")]
