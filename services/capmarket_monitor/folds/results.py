"""From settlement: prices, awards, the curves behind them, and the ledger."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from itertools import accumulate

from capmarket_core.messages.base import Event
from capmarket_core.messages.results import LinesPosted, OrdersAwarded, PricesSet
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.curves import CurvePoint, DemandCurve
from capmarket_core.rules.ledger import entry_id
from capmarket_core.rules.orders import Order
from capmarket_core.rules.zones import ZoneTree
from capmarket_monitor.alerts import Alerts
from capmarket_monitor.batch import Batch
from capmarket_monitor.folds.base import Fold
from capmarket_monitor.folds.setup import corners
from capmarket_monitor.memory import Memory
from capmarket_read.views.layout import PUBLIC, Table, numbered, row_id


@dataclass
class Totals:
    by_item_cents: dict[str, int] = field(default_factory=dict)
    lines: int = 0


class ResultsFold(Fold):
    def __init__(self, memory: Memory, alerts: Alerts) -> None:
        super().__init__(memory, alerts)
        self._statements = memory.section("statements", Totals)

    def take(self, batch: Batch, entry: Entry, event: Event) -> None:
        match event:
            case PricesSet():
                for price in event.prices:
                    row = {"auction": event.auction, **asdict(price), "at": entry.at}
                    batch.table(Table.PRICES).put(row_id(event.auction, price.zone), row, PUBLIC)
                batch.tell("prices", PUBLIC)
            case OrdersAwarded():
                _put_awards(batch, event)
            case LinesPosted():
                self._post(batch, entry, event)

    def _post(self, batch: Batch, entry: Entry, event: LinesPosted) -> None:
        month, shared = event.month, {"auction": event.auction, "reason": event.reason}
        for number, line in enumerate(event.lines, event.first_number):
            row = {name: getattr(line, name) for name in line.__slots__}
            row.update(shared, entry=entry_id(month, number), at=entry.at)
            batch.table(Table.LINES).put(row_id(month, numbered(number)), row, line.participant)
            totals = self._statements.edit(month, line.participant, Totals)
            cents = totals.by_item_cents.get(line.item, 0) + line.amount_cents
            totals.by_item_cents[line.item], totals.lines = cents, totals.lines + 1
        for who in {line.participant for line in event.lines}:
            totals = self._statements.edit(month, who)
            total_cents = sum(totals.by_item_cents.values())
            row = {"month": month, "participant": who, "total_cents": total_cents, **vars(totals)}
            batch.table(Table.STATEMENTS).put(row_id(month, who), row, who)
            batch.tell("statements", who)


def put_curves(
    batch: Batch,
    zones: ZoneTree,
    event: PricesSet,
    bids: Iterable[Order],
    offers: Iterable[Order],
    counted_kw: Mapping[str, int],
    curves: Mapping[str, DemandCurve],
) -> None:
    """Each zone's book, added up by price. Only a spot auction has `curves` and `counted_kw`."""
    bid_kw, offered_kw = _by_zone_and_price(bids), _by_zone_and_price(offers)
    prices = {price.zone: price for price in event.prices}
    for zone in filter(prices.__contains__, zones.innermost_first):
        price, curve = prices[zone], curves.get(zone)
        offered_kw[zone][0] += counted_kw.get(zone, 0)
        for local in (prices[child] for child in zones.children(zone) if child in prices):
            if local.price_cents == price.price_cents:
                bid_kw[zone].update(bid_kw[local.zone])
                offered_kw[zone].update(offered_kw[local.zone])
            elif local.price_cents is not None:
                # A dearer locality cleared apart: this zone's price could not change what it took.
                bid_kw[zone][local.price_cents] += local.cleared_kw
                offered_kw[zone].update(_cleared_at_zero(offered_kw[local.zone], local.cleared_kw))
        row = {
            "auction": event.auction,
            "zone": zone,
            "price_cents": price.price_cents,
            "cleared_kw": price.cleared_kw,
            "requirement_kw": curve and curve.requirement_kw,
            "supply": _steps(offered_kw[zone], falling=False),
            "demand": corners(curve) if curve else _steps(bid_kw[zone], falling=True),
            "stepped": curve is None,
        }
        batch.table(Table.AUCTION_CURVES).put(row_id(event.auction, zone), row)


def _by_zone_and_price(orders: Iterable[Order]) -> defaultdict[str, Counter[int]]:
    totals_kw = defaultdict[str, Counter[int]](Counter)
    for order in orders:
        totals_kw[order.zone][order.price_cents] += order.kw
    return totals_kw


def _cleared_at_zero(offered_kw: Counter[int], cleared_kw: int) -> Counter[int]:
    moved_kw = Counter({0: cleared_kw})
    for cents, kw in sorted(offered_kw.items()):
        taken_kw = min(kw, cleared_kw)
        moved_kw[cents] += kw - taken_kw
        cleared_kw -= taken_kw
    return moved_kw


def _steps(kw_by_price: Counter[int], *, falling: bool) -> list[CurvePoint]:
    prices = sorted(+kw_by_price, reverse=falling)
    return list(map(CurvePoint, accumulate(kw_by_price[cents] for cents in prices), prices))


def _put_awards(batch: Batch, event: OrdersAwarded) -> None:
    awards, by_order = batch.table(Table.AWARDS), batch.table(Table.ORDER_AWARDS).values
    for award in event.awards:
        row = {"auction": event.auction, **{name: getattr(award, name) for name in award.__slots__}}
        order = row_id(event.auction, award.participant, award.order, award.side)
        awards.put(order + row_id(award.zone), row, award.participant)
        by_order.append(order, row)
        batch.tell("awards", award.participant)
