"""Reconfiguration and coverage auctions. A period has at most one open at a time."""

from capmarket_core.messages import forward as m
from capmarket_core.rules.forward.auctions import (
    ForwardOrder,
    clear_coverage,
    clear_reconfiguration,
    require_coverage_offer,
    require_demonstrated,
)
from capmarket_core.rules.forward.demonstration import CoverageBudget, Demonstration
from capmarket_core.rules.forward.refusals import ForwardReason
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.runtime.service import Outputs
from capmarket_forward.commitments import change_commitment, require_can_shed, require_can_take_on
from capmarket_forward.state import Period


def announce(period: Period, command: m.OpenForwardAuction) -> Outputs:
    _require_possible(period, command.auction)
    period.require_no_open_auction()
    yield m.ForwardAuctionOpened(period=period.id, auction=command.auction, closes=command.closes)


def place_order(period: Period, command: m.PlaceForwardOrder) -> Outputs:
    _require_open(period, command.auction)
    who = command.participant
    if command.order in period.orders_of(who).by_id:
        raise Refusal(Reason.DUPLICATE_ID, f"{who} already has an open order {command.order}")
    if command.auction == m.COVERAGE:
        order = ForwardOrder(command.order, who, command.side, command.kw, command.price_cents)
        require_coverage_offer(_budget(period), order)
        if period.terms.coverage_offers == "demonstrated":
            shown = period.assessed.get(who) or Demonstration(who, 0, 0)
            require_demonstrated(shown, period.orders_of(who).kw["sell"], command.kw)
    elif command.side == "buy":
        require_can_shed(period, who, command.kw)
    else:
        require_can_take_on(period, who, command.kw)
    yield m.ForwardOrderAccepted(**command.model_dump(exclude={"type"}))


def withdraw_order(period: Period, command: m.WithdrawForwardOrder) -> Outputs:
    _require_open(period, command.auction)
    who = command.participant
    if command.order not in period.orders_of(who).by_id:
        raise Refusal(Reason.UNKNOWN_ORDER, f"{who} has no open order {command.order}")
    yield m.ForwardOrderWithdrawn(**command.model_dump(exclude={"type"}))


def close(period: Period, auction: str) -> Outputs:
    _require_open(period, auction)
    orders = [order for own in period.orders.values() for order in own.by_id.values()]
    if auction == m.COVERAGE:
        clearing = clear_coverage(_budget(period), period.terms.days, orders)
    else:
        clearing = clear_reconfiguration(orders)
    yield m.ForwardAuctionCleared(
        period=period.id,
        auction=auction,
        price_cents=clearing.price_cents,
        cleared_kw=clearing.cleared_kw,
    )
    for award in clearing.awards:
        yield m.ForwardOrderAwarded(
            period=period.id,
            participant=award.participant,
            auction=auction,
            order=award.id,
            side=award.side,
            kw=award.kw,
            price_cents=award.price_cents,
        )
        if auction != m.COVERAGE:
            kw = award.kw if award.side == "sell" else -award.kw
            yield change_commitment(period, award.participant, kw, "reconfiguration", auction)


def _budget(period: Period) -> CoverageBudget:
    period.require_stage("delivery")
    assert period.budget is not None
    return period.budget


def _require_possible(period: Period, auction: str) -> None:
    if auction in period.awards:
        raise Refusal(Reason.AUCTION_CLOSED, f"the {auction} auction of {period.id} has closed")
    if auction != m.COVERAGE:
        period.require_stage("commitment")
    elif not _budget(period).need_kw:
        message = f"the capacity demonstrated for {period.id} covers the obligation"
        raise Refusal(ForwardReason.NOTHING_TO_COVER, message)


def _require_open(period: Period, auction: str) -> None:
    _require_possible(period, auction)
    if auction != period.open_auction:
        raise Refusal(Reason.AUCTION_NOT_OPEN, f"the {auction} auction of {period.id} is not open")
