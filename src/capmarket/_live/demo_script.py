"""What the demo's participants do and when: the case's own rows, and some business besides."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from random import Random

from capmarket._case.steps import Action, Step
from capmarket._live.demo_case import FIRST_LIVE_AUCTION, NEWCOMER
from capmarket._play.timeline import Instant
from capmarket_core.messages.base import Command
from capmarket_core.messages.imports import AnswerTransfer, RequestImport, TransferRight
from capmarket_core.messages.trading import (
    AmendOrder,
    OfferRest,
    OrderCommand,
    PlaceOrder,
    ProposeBilateral,
)
from capmarket_core.rules.calendar import Auction, auction_id
from capmarket_core.rules.months import add_months

LAST_HOURS = timedelta(hours=33)
"""How long an auction is open on the default calendar. The demo's clock is slow for as long."""

_SHARE_PLACED_AT_OPENING = 0.75
_FIRST_WINTER_MONTH = "2025-11"


def script(
    timeline: Mapping[datetime, Instant], auctions: Mapping[str, Auction], chance: Random
) -> list[tuple[datetime, Step]]:
    """Steps in order of time. In the auctions that a visitor sees, orders trickle in."""
    live_from = auctions[FIRST_LIVE_AUCTION].opens
    steps: list[tuple[datetime, Step]] = []
    orders: defaultdict[datetime, Step] = defaultdict(list)
    latest: dict[tuple[str, str], datetime] = {}
    for time, instant in timeline.items():
        *others, placed = instant.after_deadlines()
        steps += ((time, step) for step in others if step)
        for action in placed:
            order, at = action.command, time
            assert isinstance(order, OrderCommand)
            closes, book = auctions[order.auction].closes, (order.participant, order.auction)
            if time >= live_from and chance.random() >= _SHARE_PLACED_AT_OPENING:
                since = closes - LAST_HOURS if chance.random() < 0.5 else time
                at = since + (closes - since) * chance.random() * 0.9
            latest[book] = max(at, latest.get(book, at))
            # The rest is what the seller's earlier offers leave, so it cannot overtake them.
            orders[latest[book] if isinstance(order, OfferRest) else at].append(action)
    for spot in auctions.values():
        if spot.kind == "spot" and spot.opens >= live_from:
            business = [*map(Action, _side_business(spot.months, auctions))]
            steps.append((spot.closes - LAST_HOURS, business))
    return sorted([*steps, *orders.items()], key=lambda each: each[0])


def second_thoughts(standing: Sequence[PlaceOrder], chance: Random) -> Iterator[Command]:
    """A few changes of price, and now and then an order that the market must refuse."""
    others = [order for order in standing if order.participant != NEWCOMER]
    for order in chance.sample(others, min(len(others), chance.randint(1, 6))):
        slipped = chance.random() < 0.1
        yield AmendOrder(
            participant=order.participant,
            auction=order.auction,
            order=order.order,
            kw=min(order.kw * 100, 10**9) if slipped else order.kw,
            price_cents=max(0, order.price_cents + chance.randint(-10, 10)),
        )


def _side_business(month: str, auctions: Mapping[str, Auction]) -> Iterator[Command]:
    """A refused bid, a trade to confirm, a transfer to approve, and an oversubscribed area."""
    following, ahead = add_months(month, 1), add_months(month, 3)
    if auction_id("spot", following) in auctions:
        yield PlaceOrder(
            participant=NEWCOMER,
            auction=auction_id("monthly", following),
            order="too-large",
            side="buy",
            kw=900_000,
            price_cents=1500,
        )
        yield ProposeBilateral(
            participant="SUPPLIER-006",
            bilateral=f"long-island-{following}",
            buyer=NEWCOMER,
            month=following,
            kw=5_000,
            zone="LI",
        )
        yield TransferRight(
            participant="IMPORTER-1",
            transfer=f"pjm-{following}",
            request="summer-1" if following < _FIRST_WINTER_MONTH else f"pjm-{following}",
            month=following,
            kw=5_000,
            to_participant="IMPORTER-2",
        )
        yield AnswerTransfer(
            participant="IMPORTER-2",
            transfer=f"pjm-{following}",
            sender="IMPORTER-1",
            month=following,
            accept=True,
        )
    if auction_id("spot", ahead) in auctions:
        for who, area, kw in (
            ("IMPORTER-1", "PJM", 300_000),
            ("IMPORTER-2", "PJM", 20_000),
            ("IMPORTER-3", "NE", 150_000),
            (NEWCOMER, "Quebec", 15_000),
        ):
            request = f"{area.lower()}-{ahead}" + ("-b" if who == "IMPORTER-2" else "")
            yield RequestImport(participant=who, request=request, area=area, months=ahead, kw=kw)
