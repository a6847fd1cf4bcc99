"""An upload that replaces orders: its commands, and how it differs from the open orders."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from capmarket_core.api import OrderChange, Outcome, ShownOrder
from capmarket_core.messages.trading import MAX_REPLACED_ORDERS, OrderTerms, ReplaceOrders
from capmarket_core.rules.zones import ZoneTree
from capmarket_gateway.limits import MAX_COMMAND_BYTES
from capmarket_gateway.order_files import FileOrder
from capmarket_gateway.problems import too_large
from capmarket_read.projections.calendar import months_of
from capmarket_read.projections.orders import OrderView
from capmarket_read.reader import MarketReader

NOT_REPLACED = Outcome(
    status="invalid",
    reason="not-replaced",
    message="nothing was replaced, since the file's orders in another auction would be refused",
)


@dataclass(frozen=True)
class Book:
    """The orders that a file gives one participant in one auction."""

    participant: str
    auction: str
    orders: Sequence[FileOrder]

    def replacement(self, *, check_only: bool) -> ReplaceOrders:
        terms = tuple(order.terms for order in self.orders if order.terms)
        if len(terms) <= MAX_REPLACED_ORDERS:
            command = ReplaceOrders(
                participant=self.participant,
                auction=self.auction,
                orders=terms,
                check_only=check_only,
            )
            if len(command.encode()) <= MAX_COMMAND_BYTES:
                return command
        raise too_large(
            f"a replacement may have {MAX_REPLACED_ORDERS:,} orders and {MAX_COMMAND_BYTES:,} "
            f"bytes in one auction, and that of {self.participant} in {self.auction} has more"
        )

    def changes(self, market: MarketReader, *, replacing: bool) -> Iterator[OrderChange]:
        """What would become of each order, if the market refused none."""
        standing = market.rows(
            OrderView, auction=self.auction, participant=self.participant, state="open"
        )
        zones = market.definition_for(months_of(self.auction)).zones
        before = {order.order: ShownOrder(**vars(order)) for order in standing}
        place = {"participant": self.participant, "auction": self.auction}
        for order in self.orders:
            if (terms := order.terms) is not None:
                old = before.pop(terms.order, None) if replacing else None
                new = _shown(terms, old, zones)
                action = "add" if old is None else "keep" if old == new else "change"
                yield OrderChange(
                    **place,
                    order=terms.order,
                    line=order.line,
                    action=action,
                    before=old,
                    after=new,
                )
        for id, old in before.items():
            action, after = ("remove", None) if replacing else ("keep", old)
            yield OrderChange(**place, order=id, action=action, before=old, after=after)


def books_of(orders: Iterable[FileOrder]) -> list[Book]:
    """A book for each participant and auction that the file names, if only with 0 MW."""
    grouped = defaultdict(list)
    for order in orders:
        grouped[order.participant, order.auction].append(order)
    return [Book(*place, own) for place, own in grouped.items()]


def _shown(terms: OrderTerms, old: ShownOrder | None, zones: ZoneTree) -> ShownOrder:
    """The terms with their zone as the market would name it, so that they can be compared."""
    zone = terms.zone and (zones.resolve(terms.zone) or terms.zone)
    if zone is None and terms.side == "buy":
        zone = next(iter(zones.outermost_first), None)
    elif zone is None and old is not None and old.resource == terms.resource:
        zone = old.zone
    return ShownOrder(
        **vars(terms) | {"zone": zone, "kw": None if terms.kw == "rest" else terms.kw}
    )
