"""Clearing an auction: its results as events, statement lines and messages to other services."""

from collections.abc import Sequence

from capmarket_core.messages.results import (
    ImportsOffered,
    ObligationsSet,
    OrdersAwarded,
    PositionsCounted,
    PricesSet,
    TargetsSet,
)
from capmarket_core.rules import billing
from capmarket_core.rules.auction import Clearing, clear_auction
from capmarket_core.rules.calendar import Auction
from capmarket_core.rules.ledger import Line
from capmarket_core.rules.months import Month
from capmarket_core.rules.obligations import set_obligations
from capmarket_core.rules.orders import Award, Offer
from capmarket_core.rules.positions import count_positions, obligated_offers, with_sales
from capmarket_core.rules.price_caps import PriceCap, binding_cap
from capmarket_core.rules.spot import clear_spot
from capmarket_core.rules.supplemental import buy_supplemental
from capmarket_core.runtime.service import Context, Outputs, in_chunks
from capmarket_settlement import balances, delivery, ledger
from capmarket_settlement.parts import in_parts
from capmarket_settlement.state import State


def clear(state: State, auction: Auction, ctx: Context) -> Outputs:
    if auction.kind == "spot":
        yield from _clear_spot(state, auction, ctx)
    elif auction.kind == "supplemental":
        yield from spend_supplemental_fees(
            state, auction, state.books[auction.id].all_offers(), ctx
        )
    else:
        yield from _clear_two_sided(state, auction, ctx)


def spend_supplemental_fees(
    state: State, auction: Auction, offers: Sequence[Offer], ctx: Context
) -> Outputs:
    month, now = auction.months, state.month(auction.months)
    purchases = buy_supplemental(state.market.zones_for(month), now.funds, offers)
    yield from _awarded(auction, purchases.awards)
    lines = billing.bill_supplemental_purchases(month, now.funds, purchases, now.shares)
    yield from ledger.post(state, month, lines, auction.id)
    yield from _review_accounts(state, auction, ctx)


def _clear_two_sided(state: State, auction: Auction, ctx: Context) -> Outputs:
    zones, book = state.market.zones_for(auction.each_month[0]), state.books[auction.id]
    # A bid can overtake an amendment that removes its zone just as the auction opens.
    bids = [bid for bid in book.all_bids() if bid.zone in zones]
    result = clear_auction(zones, bids, book.all_offers())
    yield from _priced(auction, result)
    for month in auction.each_month:
        yield from ledger.post(state, month, _bill(state, auction, month, result), auction.id)
    yield from _review_accounts(state, auction, ctx)
    yield from delivery.to_intake(state, auction, result.awards, (), ctx)
    yield from delivery.to_credit(state, auction, result, ctx)


def _clear_spot(state: State, auction: Auction, ctx: Context) -> Outputs:
    definition = state.market.definition_for(auction.months)
    zones, rules = definition.zones, definition.rules
    month, now, book = auction.months, state.month(auction.months), state.books[auction.id]
    if imports := obligated_offers(zones.root, month, now.holdings, book.all_offers()):
        for some_offers in in_parts(imports, lambda _: 4, ctx):
            yield ImportsOffered(auction=auction.id, offers=some_offers)

    offers = book.all_offers()
    counted = count_positions(zones, now.holdings, offers, now.shares, rules.excess_locality)
    result = clear_spot(zones, now.curves, offers, counted.by_location_kw)
    positions = with_sales(counted, result.awards, now.shares, rules.disregarded_must_offer)
    cleared_kw = {zone: price.cleared_kw for zone, price in result.prices.items()}
    obligations = set_obligations(zones, now.shares, counted.counted_kw, cleared_kw)
    funds = billing.supplemental_funds(obligations.rows, result.price_cents)

    yield from _priced(auction, result)
    for some_positions in in_chunks(positions):
        yield PositionsCounted(month=month, positions=some_positions)
    yield TargetsSet(
        month=month, targets=tuple(obligations.targets.values()), funds=tuple(funds.values())
    )
    for some_rows in in_chunks(obligations.rows):
        yield ObligationsSet(month=month, obligations=some_rows)

    lines = billing.bill_spot_purchases(month, zones, obligations.rows, result.price_cents)
    lines += _bill(state, auction, month, result)
    lines += billing.bill_supplemental_fees(month, obligations.rows, funds)
    yield from ledger.post(state, month, lines, auction.id)
    yield from _review_accounts(state, auction, ctx)
    yield from delivery.to_intake(state, auction, result.awards, positions, ctx)


def _bill(state: State, auction: Auction, month: Month, result: Clearing) -> list[Line]:
    """One month's lines for an auction's awards, with mitigated sales paid at their caps."""
    zones, now = state.market.zones_for(month), state.month(month)
    offers = state.books[auction.id].offers

    def cap_on(sale: Award) -> PriceCap | None:
        resource = offers[sale.participant][sale.order].resource
        return binding_cap(zones, now.caps, sale.participant, sale.zone, month, resource)

    return billing.bill_awards(
        month, auction.kind, result.awards, cap_on if now.caps else None, now.shares
    )


def _review_accounts(state: State, auction: Auction, ctx: Context) -> Outputs:
    return balances.review(state, state.accounts.by_participant, ctx, auction.id)


def _priced(auction: Auction, result: Clearing) -> Outputs:
    yield PricesSet(auction=auction.id, prices=tuple(result.prices.values()))
    yield from _awarded(auction, result.awards)


def _awarded(auction: Auction, awards: Sequence[Award]) -> Outputs:
    for some in in_chunks(awards):
        yield OrdersAwarded(auction=auction.id, awards=some)
