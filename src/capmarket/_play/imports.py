"""A case's import requests and transfers, as commands."""

from collections.abc import Iterator

from capmarket._case.model import Case, ImportRow
from capmarket._case.steps import Action
from capmarket_core.messages.base import Command
from capmarket_core.messages.imports import (
    AnswerTransfer,
    DecideTransfer,
    OptInImport,
    RequestImport,
    TransferRight,
    WithdrawImport,
)
from capmarket_core.rules.months import Month, month_of, months_in
from capmarket_core.rules.refusals import Reason


def import_actions(case: Case, row: ImportRow) -> Iterator[Action]:
    """A command for each month, so that one with no room is refused alone."""
    who, request = row.participant, row.request
    command: Command
    if row.action in ("withdraw", "opt-in"):
        kind = WithdrawImport if row.action == "withdraw" else OptInImport
        for named in months_in(row.months) if row.months else (None,):
            yield Action(kind(participant=who, request=request, months=named), row)
    elif row.action == "request":
        assert row.months is not None
        assert row.area is not None
        assert row.kw is not None
        for month in months_in(row.months):
            command = RequestImport(
                participant=who, request=request, area=row.area, months=month, kw=row.kw
            )
            yield Action(command, row)
    else:
        yield from (_transfer(case, row, month) for month in _months_of_right(case, row))


def _transfer(case: Case, row: ImportRow, month: Month) -> Action:
    """The holder asks, the recipient agrees if it has to, and the operator approves."""
    who, name, recipient = row.participant, f"line-{row.line}", row.to_participant
    request = TransferRight(
        participant=who,
        transfer=name,
        request=row.request,
        month=month,
        kw=row.kw,
        to_participant=recipient,
        to_area=row.area,
    )

    def decision(approve: bool) -> DecideTransfer:
        return DecideTransfer(participant=who, transfer=name, month=month, approve=approve)

    # A transfer that cannot go on is declined, or its MW would stay reserved until the gate.
    decline = Action(decision(False), row, expected=frozenset(Reason))
    rest = Action(decision(True), row, otherwise=decline)
    if recipient and recipient != who and case.definition_in(month).settings.transfer_consent:
        consent = AnswerTransfer(
            participant=recipient, transfer=name, sender=who, month=month, accept=True
        )
        rest = Action(consent, row, then=rest, otherwise=decline)
    return Action(request, row, then=rest)


def _months_of_right(case: Case, row: ImportRow) -> list[Month]:
    """The row's months, or else the request's. For an unknown request, any month is refused."""
    requests = [
        r for r in case.import_requests if (r.action, r.request) == ("request", row.request)
    ]
    own = [r for r in requests if r.participant == row.participant]  # Ids are a participant's own.
    ranges = [row.months] if row.months else [r.months for r in own or requests if r.months]
    months = sorted({month for each in ranges for month in months_in(each)})
    return months or [month_of(row.time.date())]
