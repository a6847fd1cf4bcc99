"""Registering participants, and changing their standing."""

from collections import defaultdict
from collections.abc import Iterable

from capmarket._apply.draft import Draft, Edit, change
from capmarket._case.model import ParticipantRow, Row, named_in, participants_of, rows_of
from capmarket_core.messages.setup import (
    RegisterParticipants,
    ReinstateParticipant,
    RetireParticipant,
    SuspendParticipant,
)
from capmarket_core.rules.months import months_in
from capmarket_core.runtime.service import in_chunks


def register(draft: Draft) -> None:
    """Admit those whom the case names, unless all their months are over or they have retired."""
    case, rows_by_name = draft.case, defaultdict(list)
    for row in rows_of(case):
        for name in named_in([row]):
            rows_by_name[name].append(row)
    retired = {row.participant for row in _last_actions(draft) if row.action == "retire"}
    edits = [
        Edit(change("participants", name, None, None, "registered"), next(iter(rows), None), name)
        for name in sorted(participants_of(case) - draft.market.setup.participants - retired)
        if not _is_gone(draft, rows := rows_by_name[name])
    ]
    for some in in_chunks(edits):
        draft.send_together(some, lambda names: RegisterParticipants(participants=tuple(names)))


def set_standings(draft: Draft) -> None:
    """Suspend, reinstate or retire each participant whose last row in the case says so."""
    for row in _last_actions(draft):
        setup, name = draft.market.setup, row.participant
        before = "suspended" if name in setup.suspended else "registered"
        if name in setup.participants and row.action in _ACTIONS:
            kind, after = _ACTIONS[row.action]
            if after != before:
                command = kind(participant=name, reason=row.reason or draft.reason)
                draft.send(command, [change("participants", name, None, before, after)], row)


_ACTIONS = {
    "suspend": (SuspendParticipant, "suspended"),
    "reinstate": (ReinstateParticipant, "registered"),
    "retire": (RetireParticipant, None),
}


def _last_actions(draft: Draft) -> Iterable[ParticipantRow]:
    return {row.participant: row for row in draft.case.participants}.values()


def _is_gone(draft: Draft, rows: list[Row]) -> bool:
    """Whether a name is only left over in rows for past months, as a retired participant's is."""
    if any(isinstance(row, ParticipantRow) for row in rows):
        return False
    ranges = {months for row in rows if (months := getattr(row, "months", None))}
    return bool(ranges) and not any(draft.is_ahead(m) for each in ranges for m in months_in(each))
