"""A case's rows about money as commands: collateral, payments, load shifts and corrections."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta

from capmarket._case.model import AccountChangeRow, Case, CorrectionRow, MoneyRow
from capmarket._case.steps import Action, reason_for
from capmarket._play.auctions import Timetable
from capmarket_core.messages.base import Command
from capmarket_core.messages.credit import (
    PostCollateral,
    RecordPayment,
    ReverseCollateral,
    WithdrawCollateral,
)
from capmarket_core.messages.invoices import (
    DrawCollateral,
    ReverseCash,
    ReverseWriteOff,
    WriteOffInvoice,
)
from capmarket_core.messages.results import CorrectionLine, PostCorrection, ShiftLoad
from capmarket_core.rules.months import add_months, first_day, month_of, month_range, months_in


def collateral_action(row: MoneyRow) -> Action:
    kind = PostCollateral if row.amount_cents > 0 else WithdrawCollateral
    cents = abs(row.amount_cents)
    return Action(
        kind(participant=row.participant, amount_cents=cents, reference=row.reference), row
    )


def payment_action(row: MoneyRow) -> Action:
    command = RecordPayment(
        participant=row.participant, amount_cents=row.amount_cents, reference=row.reference
    )
    return Action(command, row)


def account_change_action(row: AccountChangeRow) -> Action:
    who, reference, reason = row.participant, row.reference or "", reason_for(row, row.reason)
    command: Command
    match row.action:
        case "draw":
            command = DrawCollateral(
                participant=who, amount_cents=row.amount_cents, reference=row.reference
            )
        case "write-off":
            command = WriteOffInvoice(participant=who, invoice=reference, reason=row.reason)
        case "reverse-write-off":
            command = ReverseWriteOff(participant=who, invoice=reference, reason=reason)
        case "reverse-cash":
            command = ReverseCash(participant=who, reference=reference, reason=reason)
        case "reverse-collateral":
            command = ReverseCollateral(participant=who, reference=reference, reason=reason)
    return Action(command, row)


def load_shift_actions(case: Case, timetable: Timetable) -> Iterator[tuple[datetime, Action]]:
    """A shift with a time is one command. Otherwise each month's part follows its spot auction."""
    for row in case.load_shifts:
        parts = [(row.time, row.first_day, row.last_day)] if row.time else []
        span = month_range(month_of(row.first_day), month_of(row.last_day))
        for month in () if row.time else months_in(span):
            last_day = first_day(add_months(month, 1)) - timedelta(days=1)
            days = max(row.first_day, first_day(month)), min(row.last_day, last_day)
            parts.append((timetable.usual("spot", month).closes, *days))
        for time, first, last in parts:
            shift = ShiftLoad(
                from_participant=row.from_participant,
                to_participant=row.to_participant,
                zone=row.zone,
                first_day=first,
                last_day=last,
                peak_kw=row.peak_kw,
                reason=row.reason,
            )
            yield time, Action(shift, row)


def correction_actions(case: Case, timetable: Timetable) -> Iterator[tuple[datetime, Action]]:
    corrections: defaultdict[tuple[object, ...], list[CorrectionRow]] = defaultdict(list)
    for row in case.corrections:
        corrections[row.corrects, row.reason, row.month, row.time].append(row)
    for rows in corrections.values():
        first, corrected_month = rows[0], rows[0].corrects[:7]
        command = PostCorrection(
            month=first.month or corrected_month,
            corrects=first.corrects,
            lines=tuple(
                CorrectionLine(participant=row.participant, amount_cents=row.amount_cents)
                for row in rows
            ),
            reason=first.reason,
        )
        time = first.time or timetable.usual("supplemental", corrected_month).closes
        yield time, Action(command, first)
