"""From intake: the receipt of every order, offers, and bilateral trades."""

from pydantic_core import from_json

from capmarket_core.messages.base import Event
from capmarket_core.messages.processing import CommandReceived
from capmarket_core.messages.trading import (
    BilateralProposed,
    BilateralTraded,
    BilateralWithdrawn,
    OfferAccepted,
    OrderWithdrawn,
)
from capmarket_core.messages.wire import Entry, Origin
from capmarket_monitor.batch import Batch
from capmarket_monitor.folds.base import Fold
from capmarket_monitor.folds.commands import ORDER_COMMANDS
from capmarket_monitor.folds.orders import put_order, withdraw_order
from capmarket_read.views.layout import Table, row_id


class IntakeFold(Fold):
    def take(self, batch: Batch, entry: Entry, event: Event) -> None:
        # By exact type: a failed `isinstance` on a model is slow, and most events here fail.
        if type(event) is CommandReceived:
            if entry.origin is not None and entry.origin.command in ORDER_COMMANDS:
                _received(batch, entry, entry.origin, event)
        elif type(event) is OfferAccepted:
            offer = event.offer
            put_order(batch, event.auction, "sell", offer, entry.at, resource=offer.resource)
        elif type(event) is OrderWithdrawn:
            withdraw_order(batch, event, entry.at)
        elif type(event) is BilateralProposed or type(event) is BilateralTraded:
            _put_bilateral(batch, entry, event)
        elif type(event) is BilateralWithdrawn:
            name = row_id(event.month, event.seller, event.bilateral, event.buyer)
            changes = {"status": "withdrawn", "updated_at": entry.at}
            batch.table(Table.BILATERALS).patch(name, changes)
            batch.tell("bilaterals", event.seller, event.buyer)


def _received(batch: Batch, entry: Entry, origin: Origin, receipt: CommandReceived) -> None:
    body = from_json(receipt.body)
    name = row_id(body.pop("auction"), body.pop("participant"), body.pop("order"))
    body.update(
        at=entry.at,
        command=body.pop("type"),
        actor=origin.actor,
        key=origin.key,
        fingerprint=origin.fingerprint,
    )
    batch.table(Table.TRAILS).values.append(name, body)


def _put_bilateral(batch: Batch, entry: Entry, event: BilateralProposed | BilateralTraded) -> None:
    parcel = event.parcel
    row = {
        "month": parcel.month,
        "bilateral": event.bilateral,
        "seller": event.seller,
        "buyer": event.buyer,
        "zone": parcel.zone,
        "kw": parcel.kw,
        "resource": parcel.resource,
        "status": "traded" if isinstance(event, BilateralTraded) else "proposed",
        "updated_at": entry.at,
    }
    # A withdrawn id may be used again with another buyer, which the first must not see.
    name = row_id(parcel.month, event.seller, event.bilateral, event.buyer)
    batch.table(Table.BILATERALS).put(name, row, event.seller, event.buyer)
    batch.tell("bilaterals", event.seller, event.buyer)
