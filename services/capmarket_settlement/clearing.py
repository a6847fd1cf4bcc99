"""Clearing an auction: the rules' results as events, statement lines, and news for the others."""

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
from capmarket_core.rules.obligations import set_obligations
from capmarket_core.rules.orders import Award, Offer
from capmarket_core.rules.positions import count_positions, obligated_offers, with_sales
from capmarket_core.rules.spot import clear_spot
from capmarket_core.rules.supplemental import buy_supplemental
from capmarket_core.runtime.service import Context, Outputs, in_chunks
from capmarket_settlement import delivery, ledger
from capmarket_settlement.state import State


def clear(state: State, auction: Auction, ctx: Context) -> Outputs:
    if auction.kind == "spot":
        yield from _clear_spot(state, auction, ctx)
    elif auction.kind == "supplemental":
        yield from spend_supplemental_fees(state, auction, state.books[auction.id].all_offers())
    else:
        yield from _clear_two_sided(state, auction, ctx)


def spend_supplemental_fees(state: State, auction: Auction, offers: Sequence[Offer]) -> Outputs:
    month, now = auction.months, state.month(auction.months)
    purchases = buy_supplemental(state.market.zones, now.funds, offers)
    yield from _awarded(auction, purchases.awards)
    lines = billing.bill_supplemental_purchases(month, now.funds, purchases, now.shares)
    yield from ledger.post(state, month, lines, auction.id)


def _clear_two_sided(state: State, auction: Auction, ctx: Context) -> Outputs:
    zones, book = state.market.zones, state.books[auction.id]
    result = clear_auction(zones, book.all_bids(), book.all_offers())
    yield from _priced(auction, result)
    for month in auction.each_month:
        now, lines = state.month(month), billing.bill_awards(month, auction.kind, result.awards)
        lines = billing.apply_price_caps(month, zones, lines, now.caps, now.shares)
        yield from ledger.post(state, month, lines, auction.id)
    yield from delivery.to_intake(state, auction, result.awards, (), ctx)
    yield from delivery.to_credit(state, auction, result, ctx)


def _clear_spot(state: State, auction: Auction, ctx: Context) -> Outputs:
    zones, rules = state.market.zones, state.market.definition.rules
    month, now, book = auction.months, state.month(auction.months), state.books[auction.id]
    if imports := obligated_offers(zones.root, month, now.holdings, book.all_offers()):
        yield ImportsOffered(auction=auction.id, offers=imports)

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
    lines += billing.bill_awards(month, "spot", result.awards)
    lines = billing.apply_price_caps(month, zones, lines, now.caps, now.shares)
    lines += billing.bill_supplemental_fees(month, obligations.rows, funds)
    yield from ledger.post(state, month, lines, auction.id)
    yield from delivery.to_intake(state, auction, result.awards, positions, ctx)


def _priced(auction: Auction, result: Clearing) -> Outputs:
    yield PricesSet(auction=auction.id, prices=tuple(result.prices.values()))
    yield from _awarded(auction, result.awards)


def _awarded(auction: Auction, awards: Sequence[Award]) -> Outputs:
    for some in in_chunks(awards):
        yield OrdersAwarded(auction=auction.id, awards=some)
