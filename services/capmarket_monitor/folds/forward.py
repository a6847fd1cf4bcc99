"""From the forward service: periods, the clock auction, commitments, deals and statements."""

from dataclasses import asdict
from datetime import date, timedelta

from capmarket_core.messages import forward as m
from capmarket_core.messages.base import Event
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.forward.lines import ForwardLine
from capmarket_monitor.alerts import Alerts
from capmarket_monitor.batch import Batch, Row
from capmarket_monitor.folds.base import Fold
from capmarket_monitor.folds.forward_clock import ClockFold, fields_of, patch_period
from capmarket_monitor.memory import Memory
from capmarket_read.views.layout import PUBLIC, Table, row_id

_DAY = timedelta(days=1)


class ForwardFold(Fold):
    def __init__(self, memory: Memory, alerts: Alerts) -> None:
        super().__init__(memory, alerts)
        self._clock = ClockFold(memory, alerts)
        self._open_orders_kw = memory.section("orders", int)
        self._loads = memory.section("loads", list[tuple[date, date, int]])
        self._lines = memory.section("lines", list[ForwardLine])

    def take(self, batch: Batch, entry: Entry, event: Event) -> None:
        if not isinstance(event, m.ForwardEvent):
            return
        owners = _owners(event)
        batch.tell("forward", *owners)
        self._clock.take(batch, entry, event)
        self._trade(batch, event)
        period = event.period
        match event:
            case m.ForwardTradeChanged() | m.ForwardContractChanged():
                row = event.model_dump(exclude={"type"})
                kind = "trade" if isinstance(event, m.ForwardTradeChanged) else "contract"
                row.update(kind=kind, id=row.pop(kind))
                name = row_id(period, kind, event.participant, row["id"], event.counterparty)
                batch.table(Table.FORWARD_DEALS).put(name, row, *owners)
            case m.ForwardDemonstrationClosed():
                patch_period(batch, period, stage="demonstrated", budget=event.budget)
            case m.ForwardFundsSettled():
                patch_period(batch, period, funds=fields_of(event))
            case m.ForwardLoadSet():
                self._set_load(batch, event)
            case m.ForwardLinesPosted():
                lines = self._lines.edit(period, event.participant, list)
                lines += event.lines
                row = {
                    "period": period,
                    "participant": event.participant,
                    "total_cents": sum(line.amount_cents for line in lines),
                    "lines": [asdict(line) for line in lines],
                }
                name = row_id(period, event.participant)
                batch.table(Table.FORWARD_STATEMENTS).put(name, row, *owners)
            case m.ForwardPeriodEnded():
                for section in (self._open_orders_kw, self._loads, self._lines):
                    section.drop(period)

    def _trade(self, batch: Batch, event: m.ForwardEvent) -> None:
        period, orders = event.period, batch.table(Table.FORWARD_ORDERS)
        match event:
            case m.ForwardAuctionOpened():
                row: Row = {**fields_of(event), "status": "open"}
                batch.table(Table.FORWARD_AUCTIONS).put(row_id(period, event.auction), row, PUBLIC)
                self._open_orders_kw.drop(period)
            case m.ForwardOrderAccepted():
                orders.put(
                    _order_id(event), {**fields_of(event), "state": "open"}, event.participant
                )
                self._open_orders_kw.set(period, _order_id(event), event.kw)
            case m.ForwardOrderWithdrawn():
                orders.patch(_order_id(event), {"state": "withdrawn"})
                self._open_orders_kw.drop(period, _order_id(event))
            case m.ForwardAuctionCleared():
                row = {**fields_of(event), "status": "cleared"}
                batch.table(Table.FORWARD_AUCTIONS).patch(row_id(period, event.auction), row)
                for name in self._open_orders_kw.group(period):
                    orders.patch(name, {"state": "unfilled"})
            case m.ForwardOrderAwarded():
                whole = event.kw == self._open_orders_kw.get(period, _order_id(event))
                row = {"awarded_kw": event.kw, "awarded_price_cents": event.price_cents}
                orders.patch(
                    _order_id(event), {**row, "state": "filled" if whole else "partly-filled"}
                )

    def _set_load(self, batch: Batch, event: m.ForwardLoadSet) -> None:
        """Cut these days out of the LSE's runs of days, and put the new run in."""
        period, who, rows = event.period, event.participant, batch.table(Table.FORWARD_LOADS)
        runs = [(event.first_day, event.last_day, event.kw)] if event.kw else []
        for first, last, kw in self._loads.get(period, who) or ():
            rows.remove(row_id(period, who, str(first)), who)
            if first < event.first_day:
                runs.append((first, min(last, event.first_day - _DAY), kw))
            if last > event.last_day:
                runs.append((max(first, event.last_day + _DAY), last, kw))
        self._loads.set(period, who, runs)
        for first, last, kw in runs:
            row = {"period": period, "participant": who, "first_day": first, "last_day": last}
            rows.put(row_id(period, who, str(first)), {**row, "kw": kw}, who)


def _owners(event: m.ForwardEvent) -> tuple[str, ...]:
    if isinstance(event, m.ForwardDealEvent):
        return event.participant, event.counterparty
    return (event.participant,) if isinstance(event, m.PrivateForwardEvent) else (PUBLIC,)


def _order_id(
    event: m.ForwardOrderAccepted | m.ForwardOrderWithdrawn | m.ForwardOrderAwarded,
) -> str:
    return row_id(event.period, event.auction, event.participant, event.order)
