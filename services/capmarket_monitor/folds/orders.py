"""The rows of orders, which three services write: offers, bids and automatic offers."""

from datetime import datetime

from capmarket_core.messages.trading import OrderWithdrawn
from capmarket_core.rules.orders import Order, Side
from capmarket_monitor.batch import Batch
from capmarket_read.views.layout import Table, row_id


def put_order(
    batch: Batch, auction: str, side: Side, order: Order, at: datetime, **more: object
) -> None:
    row = {
        "auction": auction,
        "participant": order.participant,
        "order": order.id,
        "side": side,
        "zone": order.zone,
        "kw": order.kw,
        "price_cents": order.price_cents,
        "state": "open",
        "updated_at": at,
        **more,
    }
    name = row_id(auction, order.participant, order.id, side)
    batch.table(Table.ORDERS).put(name, row, order.participant)
    batch.tell("orders", order.participant)


def withdraw_order(batch: Batch, event: OrderWithdrawn, at: datetime) -> None:
    name = row_id(event.auction, event.participant, event.order, event.side)
    batch.table(Table.ORDERS).patch(name, {"state": "withdrawn", "updated_at": at})
    batch.tell("orders", event.participant)
