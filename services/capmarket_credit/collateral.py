"""Collateral: posting it, returning it, drawing on it, and reversing those."""

from capmarket_core.messages.credit import (
    CollateralChanged,
    PostCollateral,
    ReverseCollateral,
    WithdrawCollateral,
)
from capmarket_core.messages.invoices import DrawCollateral, DrawReferred, DrawSettled
from capmarket_core.rules.references import choose_reference
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_dollars
from capmarket_core.runtime.service import Context, Outputs
from capmarket_credit import review
from capmarket_credit.state import CollateralAccount, State


def post(state: State, command: PostCollateral, ctx: Context) -> Outputs:
    yield from _change(state, command, command.amount_cents, ctx)


def withdraw(state: State, command: WithdrawCollateral, ctx: Context) -> Outputs:
    account = state.account(command.participant)
    free_cents = account.exposure.free_cents
    if command.amount_cents > free_cents:
        raise Refusal(
            Reason.OVER_CREDIT,
            f"{show_dollars(command.amount_cents)} is more than the "
            f"{show_dollars(max(0, free_cents))} of collateral that is free",
        )
    _require_held(account, command.amount_cents)
    yield from _change(state, command, -command.amount_cents, ctx)


def _change(
    state: State, command: PostCollateral | WithdrawCollateral, cents: int, ctx: Context
) -> Outputs:
    movements, reference = state.account(command.participant).collateral_movements, None
    if ctx.rules_version >= 2:
        reference = choose_reference(
            command.reference, f"COL-{movements.count + 1}", movements.cents
        )
    yield CollateralChanged(
        participant=command.participant, change_cents=cents, reference=reference
    )
    yield from review.exposure(state, command.participant, ctx)


def reverse(state: State, command: ReverseCollateral, ctx: Context) -> Outputs:
    """Undo a movement. Collateral that never came goes even if it is needed, and is called for."""
    name, account = command.participant, state.account(command.participant)
    if (cents := account.collateral_movements.cents.get(command.reference)) is None:
        message = f"{name} has no posting or return of collateral {command.reference} to reverse"
        raise Refusal(Reason.UNKNOWN_REFERENCE, message)
    _require_held(account, cents)
    yield CollateralChanged(
        participant=name,
        change_cents=-cents,
        reference=command.reference,
        reversal_reason=command.reason,
    )
    yield from review.exposure(state, name, ctx)


def refer_draw(state: State, command: DrawCollateral, ctx: Context) -> Outputs:
    """Set collateral aside, so that it is still there when settlement has decided the draw."""
    name, account = command.participant, state.account(command.participant)
    if not account.collateral_cents:
        raise Refusal(Reason.OVER_COLLATERAL, f"{name} has no collateral to draw on")
    cents = command.amount_cents or account.collateral_cents
    _require_held(account, cents)
    referred = DrawReferred(
        participant=name,
        reserved_cents=cents,
        amount_cents=command.amount_cents,
        reference=command.reference,
    )
    yield referred
    yield ctx.send("settlement", referred, owes_outcome=True)


def settle_draw(state: State, settled: DrawSettled, ctx: Context) -> Outputs:
    drawn = settled.movement
    yield settled
    yield CollateralChanged(
        participant=drawn.participant,
        change_cents=-drawn.amount_cents,
        reference=drawn.reference,
        reversal_reason=drawn.reversal_reason,
        drawn=True,
    )
    yield from review.exposure(state, drawn.participant, ctx)


def _require_held(account: CollateralAccount, cents: int) -> None:
    """Refuse to take out more collateral than there is, or any that a draw has set aside."""
    if cents > account.collateral_cents:
        held = f"the {show_dollars(account.collateral_cents)} of collateral that is held"
        raise Refusal(Reason.OVER_COLLATERAL, f"{show_dollars(cents)} is more than {held}")
    if cents > account.collateral_cents - account.reserved_cents:
        message = "a draw on this collateral is being decided; try again when it has its outcome"
        raise Refusal(Reason.CHANGE_PENDING, message)
