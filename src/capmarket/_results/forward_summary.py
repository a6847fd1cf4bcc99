"""The rows of forward_summary: each period's key figures, as far as it has come."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import TypeAlias

from capmarket._results.table import Cells
from capmarket_core.messages import forward as m
from capmarket_core.rules.forward.clock import ClearedBy
from capmarket_core.rules.forward.qualification import StartCheck
from capmarket_core.rules.units import as_dollars, as_mw
from capmarket_core.runtime.history import History

_Item: TypeAlias = tuple[str, Decimal | None, str | None]

_WHY_THIS_ROUND: dict[ClearedBy, str] = {
    "bandwidth": "its total was within the bandwidth of the obligation",
    "last-covering-round": "the next round fell short of the obligation",
    "last-price": "no lower price was called, and it covered the obligation",
    "short-market": "the market was short, and cleared at the start price",
}


def summary_rows(history: History) -> Iterator[Cells]:
    by_period: defaultdict[str, list[m.ForwardEvent]] = defaultdict(list)
    for event in history.events("forward", m.ForwardEvent):
        events = by_period[event.period]
        if isinstance(event, m.ForwardStartChecked):  # Only the latest try at starting counts.
            events[:] = [each for each in events if not isinstance(each, m.ForwardStartChecked)]
        events.append(event)
    for period, events in by_period.items():
        yield from ((*item, period) for event in events for item in _items(event))


def _items(event: m.ForwardEvent) -> Iterator[_Item]:
    match event:
        case m.ForwardPeriodOpened(terms=terms):
            yield "days", Decimal(terms.days), f"{terms.first_day} to {terms.last_day}"
            yield "obligation_mw", as_mw(event.obligation_kw), None
        case m.ForwardStartChecked():
            yield from _start_items(event.check)
        case m.ForwardClockCleared():
            yield "clearing_round", Decimal(event.round), _WHY_THIS_ROUND[event.cleared_by]
            yield "clearing_price", as_dollars(event.price_cents), None
            yield "committed_mw", as_mw(event.committed_kw), None
        case m.ForwardDemonstrationClosed(budget=budget):
            yield "covered_mw", as_mw(budget.covered_kw), None
            yield "coverage_funds", as_dollars(budget.funds_cents), None
            yield "coverage_need_mw", as_mw(budget.need_kw), None
            yield "coverage_cap", as_dollars(budget.cap_cents), None
        case m.ForwardAuctionCleared():
            name = event.auction.replace("-", "_")
            price = None if event.price_cents is None else as_dollars(event.price_cents)
            yield f"{name}_price", price, None
            yield f"{name}_cleared_mw", as_mw(event.cleared_kw), None
        case m.ForwardFundsSettled():
            yield "emergency_energy_offset", as_dollars(event.offset_cents), None
            yield "forward_uplift", as_dollars(event.uplift_cents), None
            yield "uncovered_mw", as_mw(event.uncovered_kw), None
            if days := event.unassigned_days:
                yield "unassigned_days", Decimal(days), "with no loads, the operator was charged"
        case m.ForwardPeriodEnded(status="short" | "cancelled"):
            yield f"ended_{event.status}", None, event.reason


def _start_items(check: StartCheck) -> Iterator[_Item]:
    yield "qualified_mw", as_mw(check.qualified_kw), None
    why_not = "; ".join(failed.message for failed in check.failed)
    yield "started", Decimal(not check.failed), why_not or None
    for failed in check.failed:
        yield f"failed_{failed.condition}", Decimal(1), failed.message
