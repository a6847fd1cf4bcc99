"""The tables that draw on several of a forward period's rows: its key figures and commitments."""

from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from capmarket_core.messages.forward import COVERAGE
from capmarket_core.rules.forward.clock import ClearedBy
from capmarket_core.rules.forward.qualification import StartCheck
from capmarket_core.rules.units import as_dollars, as_mw
from capmarket_read.projections.forward_periods import PERIOD, ForwardPeriodView, ForwardPosition
from capmarket_read.projections.forward_trading import ForwardAuctionView, ForwardOrderView
from capmarket_read.reader import MarketReader
from capmarket_read.tables import TableSpec, column

_Item: TypeAlias = tuple[str, Decimal | None, str | None]

_WHY_THIS_ROUND: dict[ClearedBy, str] = {
    "bandwidth": "its total was within the bandwidth of the obligation",
    "last-covering-round": "the next round fell short of the obligation",
    "last-price": "no lower price was called, and it covered the obligation",
    "short-market": "the market was short, and cleared at the start price",
}


class _Figure(NamedTuple):
    item: str
    value: Decimal | None
    note: str | None
    period: str


def _figures(periods: list[ForwardPeriodView], market: MarketReader) -> Iterator[_Figure]:
    for period in periods:
        cleared = market.rows(ForwardAuctionView, period=period.period, status="cleared")
        for item in _items(period, sorted(cleared, key=lambda auction: auction.number)):
            yield _Figure(*item, period.period)


def _items(period: ForwardPeriodView, auctions: list[ForwardAuctionView]) -> Iterator[_Item]:
    terms = period.terms
    yield "days", Decimal(terms.days), f"{terms.first_day} to {terms.last_day}"
    yield "obligation_mw", as_mw(period.obligation_kw), None
    if period.start_check is not None:
        yield from _start_items(period.start_check)
    if clock := period.clearing:
        yield "clearing_round", Decimal(clock.round), _WHY_THIS_ROUND[clock.cleared_by]
        yield "clearing_price", as_dollars(clock.price_cents), None
        rationed = "rationed to the obligation" if clock.rationed else None
        yield "committed_mw", as_mw(clock.committed_kw), rationed
    yield from _auction_items(each for each in auctions if each.auction != COVERAGE)
    if budget := period.budget:
        yield "covered_mw", as_mw(budget.covered_kw), None
        yield "coverage_funds", as_dollars(budget.funds_cents), None
        yield "coverage_need_mw", as_mw(budget.need_kw), None
        yield "coverage_cap", as_dollars(budget.cap_cents), None
    yield from _auction_items(each for each in auctions if each.auction == COVERAGE)
    if funds := period.funds:
        yield "emergency_energy_offset", as_dollars(funds.offset_cents), None
        yield "forward_uplift", as_dollars(funds.uplift_cents), None
        yield "uncovered_mw", as_mw(funds.uncovered_kw), None
        if days := funds.unassigned_days:
            yield "unassigned_days", Decimal(days), "with no loads, the operator was charged"
    if period.stage in ("short", "cancelled"):
        yield f"ended_{period.stage}", None, period.reason


def _start_items(check: StartCheck) -> Iterator[_Item]:
    yield "qualified_mw", as_mw(check.qualified_kw), None
    why_not = "; ".join(failed.message for failed in check.failed)
    yield "started", Decimal(not check.failed), why_not or None
    for failed in check.failed:
        yield f"failed_{failed.condition}", Decimal(1), failed.message


def _auction_items(auctions: Iterable[ForwardAuctionView]) -> Iterator[_Item]:
    for auction in auctions:
        name, cents = auction.auction.replace("-", "_"), auction.price_cents
        note = None if auction.cleared_kw else "no trade"
        yield f"{name}_price", None if cents is None else as_dollars(cents), note
        yield f"{name}_cleared_mw", as_mw(auction.cleared_kw or 0), None


class _Commitment(NamedTuple):
    position: ForwardPosition
    coverage_kw: int


def _commitments(positions: list[ForwardPosition], market: MarketReader) -> Iterator[_Commitment]:
    coverage_kw = Counter[tuple[str, str]]()
    for order in market.rows(ForwardOrderView, auction=COVERAGE):
        coverage_kw[order.period, order.participant] += order.awarded_kw
    committed = (each for each in positions if each.changes or each.deficient_kw is not None)
    by_key = {(each.period, each.participant): each for each in committed}
    for key in sorted({*by_key, *+coverage_kw}):
        position = by_key.get(key) or ForwardPosition(period=key[0], participant=key[1])
        yield _Commitment(position, coverage_kw[key])


FORWARD_COMMITMENTS = TableSpec(
    "forward_commitments",
    "What each supplier is committed to, and how much of it was demonstrated",
    ForwardPosition,
    (
        column("participant", "text", "The supplier", "position.participant"),
        column(
            "committed_mw",
            "mw",
            "After trades and reconfiguration auctions",
            "position.committed_kw",
        ),
        column(
            "demonstrated_mw",
            "mw",
            "Shown to be available, once demonstration closes",
            lambda row: None if row.position.deficient_kw is None else row.position.demonstrated_kw,
        ),
        column("deficient_mw", "mw", "Committed and not demonstrated", "position.deficient_kw"),
        column("clock_mw", "mw", "Committed in the clock auction", "position.clock_kw"),
        column("coverage_mw", "mw", "Sold in the coverage auction, beside the commitment"),
        (PERIOD[0], lambda row: row.position.period),
    ),
    _commitments,
)

FORWARD_SUMMARY = TableSpec(
    "forward_summary",
    "Each forward period's key figures, and why an auction did not start",
    ForwardPeriodView,
    (
        column("item", "text", "The figure's name"),
        column("value", "number", "MW, $/MW-day, dollars or a count, as the item says"),
        column("note", "text", "The reason, where there is one to give"),
        PERIOD,
    ),
    _figures,
)
