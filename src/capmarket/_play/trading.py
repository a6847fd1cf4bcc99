"""A case's orders and bilateral trades as commands, and the offers that it assumes."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from capmarket._case.model import OTHER_SUPPLY, BilateralRow, Case, OrderChangeRow, OrderRow, Row
from capmarket._case.steps import Action, Step
from capmarket._play.auctions import Timetable, products
from capmarket_core.messages.base import Command
from capmarket_core.messages.trading import (
    AmendOrder,
    ConfirmBilateral,
    OfferRest,
    PlaceOrder,
    ProposeBilateral,
    WithdrawOrder,
)
from capmarket_core.rules.calendar import auction_id
from capmarket_core.rules.months import Month, months_in
from capmarket_core.rules.refusals import Reason

_JUST_BEFORE = timedelta(seconds=1)
# The case did not ask for an assumed offer, so it is no news that the market does not take one.
_ANY_REASON = frozenset(Reason) - {Reason.INTERNAL_ERROR, Reason.OVER_QUOTA}

_Source = tuple[str | None, str | None]
"""What an offer sells: a resource, or else a location."""


def order_actions(case: Case, timetable: Timetable) -> Iterator[tuple[datetime | None, Action]]:
    """Each order and its time, which is None if its auction is not held."""
    default_ids = _ids([row.participant for row in case.orders])
    for row, default_id in zip(case.orders, default_ids, strict=True):
        for months in products(row.auction, row.months):
            name = auction_id(row.auction, months)
            auction = timetable.auctions.get(name)
            time = row.time or (None if auction is None else auction.opens)
            yield time, Action(_order(row, name, row.order or default_id), row)


def order_change_actions(row: OrderChangeRow) -> Iterator[Action]:
    who, order = row.participant, row.order
    for months in products(row.auction, row.months):
        name = auction_id(row.auction, months)
        if row.action == "withdraw":
            yield Action(WithdrawOrder(participant=who, auction=name, order=order), row)
        else:
            assert row.kw is not None
            assert row.price_cents is not None
            amendment = AmendOrder(
                participant=who, auction=name, order=order, kw=row.kw, price_cents=row.price_cents
            )
            yield Action(amendment, row)


def assumed_offers(case: Case, timetable: Timetable) -> Iterator[tuple[datetime, Action]]:
    """Offers of the rest at $0, by `(other supply)` and under `assume.unoffered`.

    They are made just before each spot gate, so that they follow all of their sellers' own rows.
    """
    everyone = case.assume.unoffered == "offer-at-zero"
    if not (everyone or case.assume.stand_ins):
        return
    with_load = lses_by_month(case)
    for (month, seller), sources in _sources(case).items():
        spot = timetable.auctions.get(auction_id("spot", month))
        is_stand_in = case.assume.stand_ins and seller == OTHER_SUPPLY
        if spot is None or not (is_stand_in or (everyone and (month, seller) not in with_load)):
            continue
        # Resources go first, since imports and capped resources are only sold by name.
        for (resource, zone), row in sorted(sources.items(), key=lambda item: item[0][0] is None):
            offer = OfferRest(
                participant=seller,
                auction=spot.id,
                order=f"(rest of {resource})" if resource else f"(rest in {zone})",
                price_cents=0,
                zone=zone,
                resource=resource,
            )
            time = max(spot.opens, spot.closes - _JUST_BEFORE)
            yield time, Action(offer, row, expected=_ANY_REASON)


def lses_by_month(case: Case) -> set[tuple[Month, str]]:
    """Each month and participant that has load in it."""
    loads = (row for row in case.loads if row.peak_kw)
    return {(month, row.participant) for row in loads for month in months_in(row.months)}


def bilateral_actions(case: Case, timetable: Timetable) -> Iterator[tuple[datetime, Action]]:
    for row, name in zip(case.bilaterals, _ids([r.seller for r in case.bilaterals]), strict=True):
        for month in months_in(row.months):
            proposal = ProposeBilateral(
                participant=row.seller,
                bilateral=name,
                buyer=row.buyer,
                month=month,
                kw=row.kw,
                zone=row.zone,
                resource=row.resource,
            )
            confirmation = ConfirmBilateral(
                participant=row.buyer, bilateral=name, seller=row.seller, month=month, kw=row.kw
            )
            time = row.time or timetable.usual("spot", month).opens - _JUST_BEFORE
            yield time, Action(proposal, row, then=Action(confirmation, row))


def independent(bilaterals: Step) -> list[Step]:
    """Steps for bilateral trades. Trades share a step while nobody in it both buys and sells."""
    steps: list[Step] = [[]]
    sellers: set[str] = set()
    buyers: set[str] = set()
    for action in bilaterals:
        trade = action.command
        assert isinstance(trade, ProposeBilateral)
        if trade.participant in buyers or trade.buyer in sellers:
            steps.append([])
            sellers, buyers = set(), set()
        steps[-1].append(action)
        sellers.add(trade.participant)
        buyers.add(trade.buyer)
    return steps


def _ids(owners: Sequence[str]) -> Iterator[str]:
    """Each row's owner and its number among that owner's, padded so that they sort in order."""
    totals, so_far = Counter(owners), Counter[str]()
    for owner in owners:
        so_far[owner] += 1
        yield f"{owner}-{so_far[owner]:0{max(4, len(str(totals[owner])))}}"


def _order(row: OrderRow, auction: str, order: str) -> Command:
    if row.kw is None:
        return OfferRest(
            participant=row.participant,
            auction=auction,
            order=order,
            price_cents=row.price_cents,
            zone=row.zone,
            resource=row.resource,
        )
    return PlaceOrder(
        participant=row.participant,
        auction=auction,
        order=order,
        side=row.side,
        kw=row.kw,
        price_cents=row.price_cents,
        zone=row.zone,
        resource=row.resource,
    )


def _sources(case: Case) -> dict[tuple[Month, str], dict[_Source, Row]]:
    """Whatever each participant may hold in each month, with a row that says so."""
    sources: defaultdict[tuple[Month, str], dict[_Source, Row]] = defaultdict(dict)
    new_owners = defaultdict(list)
    for change in case.owner_changes:
        new_owners[change.resource].append(change)
    for resource in case.resources:
        for month in months_in(resource.months):
            changes = (c for c in new_owners.get(resource.resource, ()) if c.from_month <= month)
            for owner in (resource.participant, *(change.to_participant for change in changes)):
                sources[month, owner][resource.resource, None] = resource
    purchases: list[tuple[str, OrderRow | BilateralRow]] = [
        *((row.participant, row) for row in case.orders if row.side == "buy"),
        *((row.buyer, row) for row in case.bilaterals),
    ]
    for buyer, purchase in purchases:
        for month in months_in(purchase.months):
            for zone in case.definition_in(month).zones.outermost_first:
                sources[month, buyer].setdefault((None, zone), purchase)
    return sources
