"""Posting statement lines, and correcting them with new ones."""

from collections import Counter
from collections.abc import Sequence

from capmarket_core.messages.credit import DebtsCorrected
from capmarket_core.messages.results import LinesPosted, PostCorrection
from capmarket_core.rules.ledger import OPERATOR, Line, parse_entry_id
from capmarket_core.rules.months import Month
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_dollars
from capmarket_core.runtime.routing import Address
from capmarket_core.runtime.service import Context, Outputs, Send, in_chunks
from capmarket_settlement import balances
from capmarket_settlement.parts import by_partition
from capmarket_settlement.state import State


def post(
    state: State,
    month: Month,
    lines: Sequence[Line],
    auction: str | None = None,
    reason: str | None = None,
    *,
    invoiced: bool = False,
) -> Outputs:
    """Post lines that sum to zero. `invoiced` bills them even if their month is not invoiced."""
    balance_cents = sum(line.amount_cents for line in lines)
    assert balance_cents == 0, f"the lines of {auction} sum to {balance_cents} cents"
    for some in in_chunks(lines):
        yield LinesPosted(
            month=month,
            first_number=state.lines_posted.get(month, 0) + 1,
            lines=some,
            auction=auction,
            reason=reason,
            invoiced=invoiced or state.market.is_invoiced(month),
        )


def correct(state: State, command: PostCorrection, ctx: Context) -> Outputs:
    market, entry = state.market, parse_entry_id(command.corrects)
    if entry is None or entry[1] > state.lines_posted.get(entry[0], 0):
        message = f"no statement line has the id {command.corrects}; ids look like 2025-06-17"
        raise Refusal(Reason.UNKNOWN_ENTRY, message)
    for line in command.lines:
        if line.participant != OPERATOR:
            market.require_participant(line.participant)
    if balance_cents := sum(line.amount_cents for line in command.lines):
        message = f"the lines sum to {show_dollars(balance_cents)}, and must sum to zero"
        raise Refusal(Reason.UNBALANCED, message)
    if command.month < entry[0] and ctx.rules_version >= 2:
        raise Refusal(
            Reason.BAD_MONTH,
            f"a line of {entry[0]} cannot be corrected on the earlier statement of {command.month}",
        )
    month, corrects = command.month, command.corrects
    lines = [
        Line(month, line.participant, "correction", None, line.amount_cents, corrects=corrects)
        for line in command.lines
    ]
    invoiced = market.is_invoiced(max(month, market.month_at(ctx.now)))
    yield from post(state, month, lines, reason=command.reason, invoiced=invoiced)
    if not invoiced and state.is_traded(corrects) and ctx.rules_version >= 2:
        yield from _correct_debts(state, entry[0], lines, ctx)
    yield from balances.review(state, (line.participant for line in lines), ctx)


def _correct_debts(state: State, corrected: Month, lines: Sequence[Line], ctx: Context) -> Outputs:
    """Make the debt for purchases that are not invoiced follow a correction of their auction."""
    change_cents: Counter[str] = Counter()
    for line in lines:
        name = line.participant
        if name != OPERATOR and not state.statements[corrected].only_sold(name):
            change_cents[name] += line.amount_cents
    for partition, names in by_partition(change_cents, str, ctx).items():
        changes = {name: change_cents[name] for name in names}
        event = DebtsCorrected(month=lines[0].month, change_cents=changes)
        yield event
        if state.market.invoices_from is None:  # Otherwise they are opening balances by now.
            yield Send(Address("credit", partition), event)
