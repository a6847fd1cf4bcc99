"""The first step of a transfer or move: holding the right's MW back from sale."""

from dataclasses import replace

from capmarket_core.messages.imports import RightReserved, Transfer, TransferRight
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_mw
from capmarket_core.runtime.service import Context, Outputs
from capmarket_intake.state import State


def reserve(state: State, command: TransferRight, ctx: Context) -> Outputs:
    holder, month = command.participant, command.month
    receiver = command.to_participant or holder
    state.market.require_participant(receiver)
    state.market.require_before_gate(month, ctx.now)
    account = state.account(month, holder)
    if command.transfer in account.reserved:
        raise Refusal(Reason.DUPLICATE_ID, f"transfer {command.transfer} already awaits approval")

    parts = [
        right
        for right in account.holdings.rights.values()
        if right.request == command.request and right.kw and command.from_area in (None, right.area)
    ]
    if not parts:
        message = f"{holder} holds no right from request {command.request} for {month}"
        raise Refusal(Reason.UNKNOWN_REQUEST, message)
    parts = [
        part for part in parts if (receiver, command.to_area or part.area) != (holder, part.area)
    ]
    if not parts:
        raise Refusal(Reason.SELF_TRADE, "the right would stay with the same holder and area")
    free_kw = {part: account.holdings.free_on_right(part.id, account.offered) for part in parts}
    right = next((part for part in parts if free_kw[part] >= (command.kw or 1)), None)
    if right is None:
        raise Refusal(
            Reason.OVER_HOLDINGS,
            f"only {show_mw(max(free_kw.values()))} of the right from {command.request} "
            f"is unsold and unoffered for {month}",
        )
    transfer = Transfer(
        id=command.transfer,
        month=month,
        participant=holder,
        right=replace(right, kw=command.kw or free_kw[right]),
        to_participant=receiver,
        to_area=command.to_area or right.area,
    )
    reserved = RightReserved(transfer=transfer)
    yield reserved
    yield ctx.send("imports", reserved, owes_outcome=True)
