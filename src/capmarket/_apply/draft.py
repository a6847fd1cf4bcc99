"""A plan in the making: its changes, commands, warnings and faults."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from capmarket._apply.rehearsal import Rehearsal
from capmarket._case.market_file import MARKET_FILE
from capmarket._case.model import Case, Row
from capmarket._play.auctions import Timetable
from capmarket_core.api import SetupChange, SetupPlan
from capmarket_core.messages.base import Command
from capmarket_core.messages.processing import CommandRefused
from capmarket_core.messages.wire import digest
from capmarket_core.rules.calendar import auction_id
from capmarket_core.rules.months import Month, Months
from capmarket_core.rules.refusals import Reason
from capmarket_core.tables.faults import Fault
from capmarket_gateway.planning import Plan

T = TypeVar("T")

_DEFAULT_REASON = "Applied from the market's set-up files"
_REMEDIES: dict[str, str] = {
    Reason.AUCTION_CLOSED: "Keep the closed months as they were, and start a new row after them",
    Reason.BAD_AMENDMENT: "Make the change under [[amendments]], from a month that it leaves free",
    Reason.INTERNAL_ERROR: "Look at the gateway's /healthz, and try again",
}
_KNOCK_ON = {
    Reason.UNKNOWN_ZONE,
    Reason.UNKNOWN_AREA,
    Reason.UNKNOWN_PARTICIPANT,
    Reason.INCOMPLETE_SETUP,
}
"""Refusals that may only follow from an earlier fault."""


@dataclass(frozen=True)
class Edit(Generic[T]):
    """A change, the row that asks for it if one does, and its part of a command."""

    change: SetupChange
    row: Row | None
    value: T


def change(
    table: str, subject: str, months: Months | None, before: str | None, after: str | None
) -> SetupChange:
    action = "add" if before is None else "remove" if after is None else "change"
    return SetupChange(
        table=table, action=action, subject=subject, months=months, before=before, after=after
    )


class Draft:
    """`market` is the copy, as the commands so far leave it.

    A case that `is_whole` is the full set-up of its months, so what it leaves out is removed.
    """

    def __init__(self, case: Case, market: Rehearsal, is_whole: bool, reason: str | None) -> None:
        self.case, self.market, self.is_whole = case, market, is_whole
        self.reason = reason or _DEFAULT_REASON
        self.warnings = list(case.warnings)
        self.faults: list[Fault] = []
        self.missed: set[Month] = set()
        self._timetable = Timetable(case)
        self._changes: list[SetupChange] = []
        self._steps: defaultdict[int, list[Command]] = defaultdict(list)
        self._step = 0

    def zone_in(self, month: Month, name: str) -> str:
        """The zone that an alias stands for in a month. Any other name stands for itself."""
        return self.market.setup.zones_for(month).resolve(name) or name

    def is_missed(self, month: Month) -> bool:
        """Whether the time for a month's spot auction went by with none on the calendar."""
        held = auction_id("spot", month) in self.market.setup.auctions
        return not held and self._timetable.usual("spot", month).closes <= self.market.now

    def is_ahead(self, month: Month) -> bool:
        """Whether a month's set-up can still change."""
        is_before_gate = self.market.setup.is_before_gate(month, self.market.now)
        return is_before_gate and not self.is_missed(month)

    def next_step(self) -> None:
        """What follows is sent only once all before it has been accepted."""
        self._step += 1

    def attempt(self, command: Command, changes: Iterable[SetupChange]) -> CommandRefused | None:
        """Add a command and its changes to the plan, unless the market refuses it."""
        if (refusal := self.market.send(command)) is None:
            self._steps[self._step].append(command)
            self._changes += changes
        return refusal

    def send(self, command: Command, changes: Sequence[SetupChange], row: Row | None) -> None:
        """As `attempt`, and a refusal is a fault of the row."""
        if refusal := self.attempt(command, changes):
            self.refuse(changes[0], row, refusal)

    def send_together(self, edits: Sequence[Edit[T]], build: Callable[[list[T]], Command]) -> None:
        """Make edits with one command. A refusal names only one cause, so then try each alone."""
        if self.attempt(build([e.value for e in edits]), (e.change for e in edits)):
            for edit in edits:
                self.send(build([edit.value]), [edit.change], edit.row)

    def refuse(self, change: SetupChange, row: Row | None, refusal: CommandRefused) -> None:
        if self.faults and refusal.reason in _KNOCK_ON:
            return
        what = f"{change.subject} for {change.months}" if change.months else change.subject
        message = f"the market would refuse to {change.action} {what}: {refusal.message}"
        remedy = _REMEDIES.get(refusal.reason, "Change the case, or clear the way in the market")
        table = MARKET_FILE if change.table == "market" else change.table
        place = (row.file, row.line or None) if row else (table, None)
        self.faults.append(Fault(*place, None, message, remedy))

    def plan(self) -> Plan:
        if self.faults:
            faults = sorted(self.faults, key=lambda fault: (fault.file, fault.line or 0))
            return Plan(SetupPlan(warnings=self.warnings), faults=faults)
        steps = list(self._steps.values())
        commands = [command for step in steps for command in step]
        text = "\n".join(each.model_dump_json() for each in (*commands, *self._changes))
        summary = SetupPlan(
            changes=self._changes,
            warnings=self.warnings,
            commands=len(commands),
            digest=digest(text.encode()),
        )
        return Plan(summary, steps)
