"""Money that the operator has seen move: collateral in and out, and payments of debts."""

from capmarket_core.messages.credit import (
    CollateralChanged,
    PaymentRecorded,
    PostCollateral,
    RecordPayment,
    WithdrawCollateral,
)
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_dollars
from capmarket_core.runtime.service import Context, Outputs
from capmarket_credit import review
from capmarket_credit.state import State


def post(state: State, command: PostCollateral, ctx: Context) -> Outputs:
    yield CollateralChanged(participant=command.participant, change_cents=command.amount_cents)
    yield from review.exposure(state, command.participant, ctx)


def withdraw(state: State, command: WithdrawCollateral, ctx: Context) -> Outputs:
    free_cents = state.account(command.participant).exposure.free_cents
    if command.amount_cents > free_cents:
        raise Refusal(
            Reason.OVER_CREDIT,
            f"{show_dollars(command.amount_cents)} is more than the "
            f"{show_dollars(max(0, free_cents))} of collateral that is free",
        )
    yield CollateralChanged(participant=command.participant, change_cents=-command.amount_cents)
    yield from review.exposure(state, command.participant, ctx)


def record_payment(state: State, command: RecordPayment, ctx: Context) -> Outputs:
    debts_cents = state.account(command.participant).debts_cents
    if command.amount_cents > debts_cents:
        raise Refusal(
            Reason.OVER_DEBT,
            f"{show_dollars(command.amount_cents)} is more than the {show_dollars(debts_cents)} "
            "owed for strip and monthly purchases",
        )
    yield PaymentRecorded(participant=command.participant, amount_cents=command.amount_cents)
    yield from review.exposure(state, command.participant, ctx)
