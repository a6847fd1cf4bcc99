"""The figures that a market's views show, in the form in which the audit compares them."""

from collections.abc import Iterable, Iterator
from typing import Protocol

from capmarket._audit import figures
from capmarket._audit.figures import Figure
from capmarket_read.projections.forward_delivery import ForwardStatement
from capmarket_read.projections.forward_periods import ForwardPeriodView
from capmarket_read.projections.forward_trading import ForwardAuctionView
from capmarket_read.projections.invoices import InvoiceView
from capmarket_read.projections.prices import PriceView
from capmarket_read.projections.statements import LineView
from capmarket_read.rows import R


class ReadRows(Protocol):
    def __call__(self, kind: type[R], /) -> Iterable[R]: ...


def published(rows: ReadRows) -> Iterator[Figure]:
    yield from (figures.zone_price(price.auction, price) for price in rows(PriceView))
    yield from (figures.statement_line(n.entry, n, n.exact_item) for n in rows(LineView))
    yield from (figures.invoice(each.invoice, each) for each in rows(InvoiceView))
    for period in rows(ForwardPeriodView):
        if period.clearing is not None:
            yield figures.clock_price(period.period, period.clearing)
    for auction in rows(ForwardAuctionView):
        if auction.status == "cleared":
            yield figures.forward_price(auction)
    for statement in rows(ForwardStatement):
        for number, line in enumerate(statement.lines, 1):
            yield figures.forward_line(statement.period, number, line)
