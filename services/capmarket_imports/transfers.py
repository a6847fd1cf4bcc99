"""Transfers and moves of rights that intake has reserved: the rules' check, then the operator's."""

from dataclasses import replace
from typing import Literal

from capmarket_core.messages.imports import (
    DecideTransfer,
    RightReceived,
    Transfer,
    TransferEnded,
    TransferRequested,
)
from capmarket_core.rules.months import Month
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_mw
from capmarket_core.runtime.service import Context, Outputs
from capmarket_imports import backing, windows
from capmarket_imports.state import State


def request(state: State, transfer: Transfer, ctx: Context) -> Outputs:
    yield from _check(state, transfer, ctx)
    yield TransferRequested(transfer=transfer)


def decide(state: State, command: DecideTransfer, ctx: Context) -> Outputs:
    awaiting = {(each.participant, each.id): each for each in state.month(command.month).transfers}
    transfer = awaiting.get((command.participant, command.transfer))
    if transfer is None:
        raise Refusal(
            Reason.UNKNOWN_TRANSFER,
            f"{command.participant} has no transfer {command.transfer} for {command.month} "
            "that awaits approval",
        )
    if not command.approve:
        yield from _end(transfer, "declined", command.reason, ctx)
        return
    yield from _check(state, transfer, ctx)  # Room and backing may have gone since it was asked.
    yield from _end(transfer, "approved", command.reason, ctx)
    received = RightReceived(
        month=transfer.month,
        participant=transfer.to_participant,
        right=replace(transfer.right, area=transfer.to_area),
    )
    yield received
    yield ctx.send("intake", received, received.participant)
    yield ctx.send("settlement", received)
    yield from windows.announce(state, transfer.month, ctx)


def lapse(state: State, month: Month, reason: str, ctx: Context) -> Outputs:
    for transfer in list(state.month(month).transfers):
        yield from _end(transfer, "lapsed", reason, ctx)


def _check(state: State, transfer: Transfer, ctx: Context) -> Outputs:
    """Refuse what the rules do not allow, and then free the MW that intake reserved."""
    month, kw, area = transfer.month, transfer.right.kw, transfer.to_area
    try:
        state.market.require_area(area)
        state.market.require_before_gate(month, ctx.now)
        if area != transfer.right.area and kw > (room_kw := state.room(month).by_area_kw[area]):
            message = f"{area} has room for {show_mw(room_kw)} in {month}, not {show_mw(kw)}"
            raise Refusal(Reason.NO_ROOM, message)
        if kw > backing.spare_kw(state, month, transfer.to_participant, area):
            raise Refusal(
                Reason.OVER_BACKING,
                f"{transfer.to_participant} does not have {show_mw(kw)} of capacity in {area} "
                f"free to back the right in {month}",
            )
    except Refusal as refusal:
        yield from _end(transfer, "refused", refusal.message, ctx)
        raise


def _end(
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
