"""Where a case is played: a sandbox market of its own, in this process or behind a gateway."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Protocol, TypeVar

from capmarket_core.messages.base import Command, Event
from capmarket_core.messages.invoices import BalancesSet, InvoiceOverdue, InvoiceWrittenOff
from capmarket_core.messages.processing import CommandRefused
from capmarket_core.messages.wire import Record
from capmarket_core.rules.invoices import Balance
from capmarket_read.rows import R

AnyEvent = TypeVar("AnyEvent", bound=Event)


class SandboxError(Exception):
    """The sandbox could not finish a step. The message says why, in words for the user."""


class Sandbox(Protocol):
    def play(self, commands: Sequence[Command]) -> list[CommandRefused | None]:
        """Send commands in order as the operator, and wait until all their effects are over.

        Returns each one's refusal, or None where it was accepted. The first opens the market.
        """

    def next_deadline(self) -> datetime | None:
        """The soonest deadline of any service, as of the end of the last step."""

    def rows(self, kind: type[R], /, **filters: str) -> list[R]:
        """Rows of the read model that the API lists, as of the end of the last step."""

    def records(self) -> Iterable[Record]:
        """The market's journals, each stream's records in order."""


def balances_in(records: Iterable[Record]) -> list[Balance]:
    latest = {b.participant: b for e in _events(records, BalancesSet) for b in e.balances}
    return [latest[name] for name in sorted(latest)]


def overdue_in(records: Sequence[Record]) -> list[tuple[str, str]]:
    late = {b.participant for b in balances_in(records) if b.overdue_cents}
    closed = {event.invoice for event in _events(records, InvoiceWrittenOff)}
    overdue = _events(records, InvoiceOverdue)
    return [
        (e.participant, e.invoice)
        for e in overdue
        if e.participant in late and e.invoice not in closed
    ]


def _events(records: Iterable[Record], kind: type[AnyEvent]) -> list[AnyEvent]:
    entries = (entry for r in records if r.service == "settlement" for entry in r.entries)
    return [event for entry in entries for event in entry.events if type(event) is kind]
