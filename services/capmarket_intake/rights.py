"""Intake's part in import rights: reserving them for transfers, and giving them back to imports.

Only intake knows what is sold or on offer. So imports counts the whole of a right as awarded until
intake has given some back, and no sale can race a window for the same room.
"""

from collections.abc import Iterable
from dataclasses import replace

from capmarket_core.messages.imports import (
    RecallCause,
    RightReserved,
    RightsRecalled,
    RightsReturned,
    RightsUsed,
    Transfer,
    TransferRight,
)
from capmarket_core.rules.holdings import Right
from capmarket_core.rules.months import Month
from capmarket_core.rules.quotas import require_within_quota
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_mw
from capmarket_core.runtime.service import Context, Outputs, in_chunks
from capmarket_intake.account import Account
from capmarket_intake.state import State


def reserve(state: State, command: TransferRight, ctx: Context) -> Outputs:
    """Keep the MW of a transfer or move from sale, and pass it to imports to decide."""
    market, holder, month = state.market, command.participant, command.month
    recipient = command.to_participant or holder
    market.require_participant(recipient)
    market.require_active(holder)
    market.require_before_gate(month, ctx.now)
    account = state.account(month, holder)
    if command.transfer in account.reserved:
        raise Refusal(Reason.DUPLICATE_ID, f"transfer {command.transfer} already awaits approval")
    quota = market.definition_for(month).settings.import_requests
    require_within_quota(quota, len(account.reserved) + 1, f"open transfers for {month}")
    right = _part_to_transfer(account, command, recipient)
    transfer = Transfer(
        id=command.transfer,
        month=month,
        participant=holder,
        right=right,
        to_participant=recipient,
        to_area=command.to_area or right.area,
    )
    reserved = RightReserved(transfer=transfer)
    yield reserved
    yield ctx.send("imports", reserved, owes_outcome=True)


def answer_recall(state: State, recall: RightsRecalled, ctx: Context) -> Outputs:
    yield from give_back(state, recall.month, recall.participant, recall.rights, recall.cause, ctx)


def give_back(
    state: State,
    month: Month,
    holder: str,
    most: Iterable[Right],
    cause: RecallCause,
    ctx: Context,
) -> Outputs:
    """Return to imports what is unsold and unoffered of these rights, up to their kW."""
    free_kw = state.account(month, holder).free_kw
    # Less than nothing is free while an auction's result arrives in parts.
    rights = tuple(replace(r, kw=min(r.kw, max(0, free_kw.get(r.id, 0)))) for r in most)
    returned = RightsReturned(month=month, participant=holder, rights=rights, cause=cause)
    yield returned
    yield ctx.send("imports", returned)


def report_use(state: State, ctx: Context) -> Outputs:
    """Tell imports of each provisional right whose sold or offered MW may have changed."""
    for month, holders in sorted(state.unreported.items()):
        for holder in sorted(holders):
            account = state.account(month, holder)
            for rights in in_chunks(sorted(account.unreported)):
                used_kw = {right: account.used_kw(right) for right in rights}
                used = RightsUsed(month=month, participant=holder, used_kw=used_kw)
                yield used
                yield ctx.send("imports", used)


def _part_to_transfer(account: Account, command: TransferRight, recipient: str) -> Right:
    holder, month = command.participant, command.month
    held = map(
        account.holdings.rights.__getitem__, account.rights_by_request.get(command.request, ())
    )
    parts = [part for part in held if part.kw and command.from_area in (None, part.area)]
    if not parts:
        message = f"{holder} holds no right from request {command.request} for {month}"
        raise Refusal(Reason.UNKNOWN_REQUEST, message)
    parts = [
        part for part in parts if (recipient, command.to_area or part.area) != (holder, part.area)
    ]
    if not parts:
        raise Refusal(Reason.SELF_TRADE, "the right would stay with the same holder and area")
    for part in parts:
        if (free_kw := account.free_kw[part.id]) >= (command.kw or 1):
            return replace(part, kw=command.kw or free_kw)
    most_kw = max(account.free_kw[part.id] for part in parts)
    raise Refusal(
        Reason.OVER_HOLDINGS,
        f"only {show_mw(most_kw)} of the right from {command.request} "
        f"is unsold and unoffered for {month}",
    )
