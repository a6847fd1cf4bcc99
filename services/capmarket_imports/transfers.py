"""Transfers and moves of rights that intake has reserved.

The rules check one when it is asked for. Then its recipient answers, and the operator decides.
"""

from dataclasses import replace
from typing import Literal

from capmarket_core.messages.imports import (
    AnswerTransfer,
    DecideTransfer,
    Transfer,
    TransferAccepted,
    TransferEnded,
    TransferRequested,
)
from capmarket_core.rules.months import Month
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_mw
from capmarket_core.runtime.service import Context, Outputs
from capmarket_imports import backing, recalls
from capmarket_imports.state import State, key_of


def request(state: State, transfer: Transfer, ctx: Context) -> Outputs:
    to_another = transfer.to_participant != transfer.participant
    # A sender that could test its rival's backing at will would learn the rival's capacity.
    yield from _check(state, transfer, ctx, with_backing=not to_another or ctx.rules_version < 2)
    consent = state.market.definition_for(transfer.month).settings.transfer_consent
    yield TransferRequested(transfer=transfer, needs_consent=consent and to_another)


def answer(state: State, command: AnswerTransfer, ctx: Context) -> Outputs:
    recipient = command.participant
    pending = state.month(command.month).transfers.get(key_of(command.sender, command.transfer))
    if pending is None or pending.transfer.to_participant != recipient:
        raise Refusal(
            Reason.UNKNOWN_TRANSFER,
            f"{command.sender} has no transfer {command.transfer} for {command.month} "
            f"that awaits {recipient}",
        )
    transfer = pending.transfer
    if not command.accept:
        yield from end(transfer, "declined", f"{recipient} declined it", ctx)
        return
    state.market.require_active(recipient)
    kw, area = command.kw or transfer.right.kw, command.area or transfer.to_area
    if (kw, area) != (transfer.right.kw, transfer.to_area):
        raise Refusal(
            Reason.TERMS_DIFFER,
            f"transfer {transfer.id} is of {show_mw(transfer.right.kw)} in {transfer.to_area}, "
            f"not {show_mw(kw)} in {area}",
        )
    yield from _check(state, transfer, ctx)
    yield TransferAccepted(transfer=transfer)


def decide(state: State, command: DecideTransfer, ctx: Context) -> Outputs:
    now = state.month(command.month)
    pending = now.transfers.get(key_of(command.participant, command.transfer))
    if pending is None:
        raise Refusal(
            Reason.UNKNOWN_TRANSFER,
            f"{command.participant} has no transfer {command.transfer} for {command.month} "
            "that awaits approval",
        )
    transfer = pending.transfer
    if not command.approve:
        yield from end(transfer, "declined", command.reason, ctx)
        return
    if pending.needs_consent:
        message = f"{transfer.to_participant} has not yet agreed to transfer {transfer.id}"
        raise Refusal(Reason.CONSENT_PENDING, message)
    yield from _check(state, transfer, ctx)  # Room and backing may have gone since it was asked.
    yield from end(transfer, "approved", command.reason, ctx)
    right = replace(transfer.right, request=now.id_for_recipient(transfer), area=transfer.to_area)
    yield from backing.hand_over(transfer.month, transfer.to_participant, right, ctx)
    yield from backing.grant_grandfathered(state, [transfer.month], ctx)


def lapse(state: State, month: Month, reason: str, ctx: Context) -> Outputs:
    for pending in list(state.month(month).transfers.values()):
        yield from end(pending.transfer, "lapsed", reason, ctx)


def end(
    transfer: Transfer,
    status: Literal["approved", "declined", "refused", "lapsed"],
    reason: str | None,
    ctx: Context,
) -> Outputs:
    ended = TransferEnded(transfer=transfer, status=status, reason=reason)
    yield ended
    yield ctx.send("intake", ended, transfer.participant)
    if status == "approved":
        yield ctx.send("settlement", ended)


def _check(state: State, transfer: Transfer, ctx: Context, *, with_backing: bool = True) -> Outputs:
    """Refuse a transfer that the rules do not allow, and then free the MW that intake reserved."""
    try:
        _require_allowed(state, transfer, ctx)
        if with_backing:
            _require_backed(state, transfer)
    except Refusal as refusal:
        yield from end(transfer, "refused", refusal.message, ctx)
        now, holder, right = state.month(transfer.month), transfer.participant, transfer.right
        in_window = right.basis == "provisional" and right.area in now.window_areas
        if in_window and now.importer(holder).recalled:
            # It crossed the window's recall, which found these MW reserved and left them.
            yield from recalls.recall(transfer.month, holder, [right], "window", ctx)
        raise


def _require_allowed(state: State, transfer: Transfer, ctx: Context) -> None:
    month, right, area = transfer.month, transfer.right, transfer.to_area
    state.market.require_area(area, month)
    state.market.require_before_gate(month, ctx.now)
    state.market.require_participant(transfer.to_participant)
    if right.basis == "provisional" and {right.area, area} & set(state.month(month).window_areas):
        message = f"a provisional right cannot be transferred or moved during {month}'s window"
        raise Refusal(Reason.CHANGE_PENDING, message)
    if area != right.area and right.kw > (room_kw := state.room(month).by_area_kw[area]):
        message = f"{area} has room for {show_mw(room_kw)} in {month}, not {show_mw(right.kw)}"
        raise Refusal(Reason.NO_ROOM, message)


def _require_backed(state: State, transfer: Transfer) -> None:
    """Both parties can read this refusal, so it gives no figure."""
    recipient, month, area = transfer.to_participant, transfer.month, transfer.to_area
    if transfer.right.kw > state.month(month).importer(recipient).spare_kw(area):
        message = f"{recipient} lacks the free capacity in {area} to back the right in {month}"
        raise Refusal(Reason.OVER_BACKING, message)
