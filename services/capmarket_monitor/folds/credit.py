"""From credit: bids, accounts, spot bidding requirements and margin calls."""

from capmarket_core.messages.base import Event
from capmarket_core.messages.credit import (
    ExposureChanged,
    MarginCallCured,
    MarginCallOverdue,
    MarginCallRaised,
    RequirementSet,
    RequirementsStarted,
)
from capmarket_core.messages.trading import BidAccepted, OrderWithdrawn
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.units import show_dollars
from capmarket_monitor.alerts import Alerts, Finding
from capmarket_monitor.batch import Batch
from capmarket_monitor.folds.base import Fold
from capmarket_monitor.folds.orders import put_order, withdraw_order
from capmarket_monitor.memory import Memory
from capmarket_read.views.layout import PUBLIC, Table, numbered, row_id, timed
from capmarket_read.views.models.credit import MarginCallView

_CALLS = frozenset({MarginCallRaised, MarginCallOverdue, MarginCallCured})


class CreditFold(Fold):
    def __init__(self, memory: Memory, alerts: Alerts) -> None:
        super().__init__(memory, alerts)
        self._latest_call = memory.section("calls", MarginCallView)
        self._calls_raised = memory.section("calls-raised", int)

    def take(self, batch: Batch, entry: Entry, event: Event) -> None:
        if type(event) is BidAccepted:
            put_order(batch, event.auction, "buy", event.bid, entry.at, hold_cents=event.hold_cents)
        elif type(event) is ExposureChanged:
            _put_account(batch, event)
        elif type(event) is OrderWithdrawn:
            withdraw_order(batch, event, entry.at)
        elif type(event) is RequirementSet:
            _put_requirement(batch, entry, event)
        elif type(event) is RequirementsStarted:
            batch.tell("alerts", PUBLIC)  # Those that waited for the auction to open are now due.
        elif type(event) in _CALLS:
            self._margin_call(batch, entry, event)

    def _margin_call(self, batch: Batch, entry: Entry, event: Event) -> None:
        assert isinstance(event, MarginCallRaised | MarginCallOverdue | MarginCallCured)
        who, findings = event.participant, {}
        if isinstance(event, MarginCallRaised):
            self._calls_raised.set(who, "", (self._calls_raised.get(who) or 0) + 1)
            call = MarginCallView(
                participant=who,
                short_cents=event.short_cents,
                raised_at=entry.at,
                due=event.due,
                status="open",
            )
        elif isinstance(event, MarginCallOverdue):
            changes = {"status": "overdue", "short_cents": event.short_cents}
            call = self._latest_call.edit(who).model_copy(update=changes)
            findings[""] = Finding(
                "margin-call-overdue",
                "critical",
                f"{who} has not met its margin call, and was {show_dollars(event.short_cents)} "
                "short when it fell due.",
                participant=who,
                figures={"short_cents": event.short_cents},
            )
        else:
            changes = {"status": "cured", "cured_at": entry.at}
            call = self._latest_call.edit(who).model_copy(update=changes)
        self._latest_call.set(who, "", call)
        name = row_id(timed(call.raised_at), who, numbered(self._calls_raised.edit(who)))
        batch.table(Table.MARGIN_CALLS).put(name, dict(call), who)
        if call.status == "cured":
            batch.table(Table.OPEN_CALLS).values.remove(row_id(who))
        else:
            batch.table(Table.OPEN_CALLS).values.put(row_id(who), call)
        batch.tell("credit", who)
        self.alerts.replace(batch, f"margin call {who}", findings, entry.at)


def _put_account(batch: Batch, event: ExposureChanged) -> None:
    exposure = event.exposure
    row = {
        "participant": event.participant,
        "collateral_cents": exposure.collateral_cents,
        "holds_cents": exposure.holds_cents,
        "debts_cents": exposure.debts_cents,
        "requirement_cents": exposure.requirement_cents,
        "free_cents": exposure.free_cents,
    }
    batch.table(Table.ACCOUNTS).put(row_id(event.participant), row, event.participant)
    batch.tell("credit", event.participant)


def _put_requirement(batch: Batch, entry: Entry, event: RequirementSet) -> None:
    row = {
        "month": event.month,
        "participant": event.participant,
        "total_cents": sum(zone.total_cents for zone in event.zones),
        "zones": event.model_dump(mode="json")["zones"],
        "updated_at": entry.at,
    }
    name = row_id(event.month, event.participant)
    batch.table(Table.REQUIREMENTS).put(name, row, event.participant)
    batch.tell("credit", event.participant)
