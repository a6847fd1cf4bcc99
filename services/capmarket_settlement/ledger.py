"""Posting statement lines, and correcting them with new ones."""

from collections.abc import Sequence

from capmarket_core.messages.results import LinesPosted, PostCorrection
from capmarket_core.rules.ledger import OPERATOR, Line
from capmarket_core.rules.months import Month
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_dollars
from capmarket_core.runtime.service import Outputs, in_chunks
from capmarket_settlement.state import State


def post(
    state: State,
    month: Month,
    lines: Sequence[Line],
    auction: str | None = None,
    reason: str | None = None,
) -> Outputs:
    balance_cents = sum(line.amount_cents for line in lines)
    assert balance_cents == 0, f"the lines of {auction} sum to {balance_cents} cents"
    for some in in_chunks(lines):
        number = state.lines_posted.get(month, 0) + 1
        yield LinesPosted(
            month=month, first_number=number, lines=some, auction=auction, reason=reason
        )


def correct(state: State, command: PostCorrection) -> Outputs:
    month, _, number = command.corrects.rpartition("-")
    plain = number.isascii() and number.isdigit() and not number.startswith("0")
    if not plain or int(number) > state.lines_posted.get(month, 0):
        message = f"no statement line has the id {command.corrects}; ids look like 2025-06-17"
        raise Refusal(Reason.UNKNOWN_ENTRY, message)
    for line in command.lines:
        if line.participant != OPERATOR:
            state.market.require_participant(line.participant)
    if balance_cents := sum(line.amount_cents for line in command.lines):
        message = f"the lines sum to {show_dollars(balance_cents)}, and must sum to zero"
        raise Refusal(Reason.UNBALANCED, message)
    lines = [
        Line(
            command.month,
            line.participant,
            "correction",
            None,
            line.amount_cents,
            corrects=command.corrects,
        )
        for line in command.lines
    ]
    yield from post(state, command.month, lines, reason=command.reason)
