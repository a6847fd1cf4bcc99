"""Payments, draws on collateral, and their reversal."""

from capmarket_core.messages.credit import RecordPayment
from capmarket_core.messages.invoices import (
    CashMoved,
    DebtsHandedOver,
    DrawReferred,
    DrawRefused,
    DrawSettled,
    OpeningBalancesSet,
    ReverseCash,
)
from capmarket_core.rules.invoices import CashKind, oldest_first
from capmarket_core.rules.ledger import RETENTION_MONTHS
from capmarket_core.rules.references import choose_reference
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_dollars
from capmarket_core.runtime.service import Context, Outputs
from capmarket_settlement import balances
from capmarket_settlement.state import State

_PREFIX: dict[CashKind, str] = {"payment": "PAY", "collateral_draw": "DRAW", "payout": "OUT"}


def movement(
    state: State,
    participant: str,
    kind: CashKind,
    cents: int,
    ctx: Context,
    invoices_cents: dict[str, int] | None = None,
    *,
    opening_cents: int = 0,
    reference: str | None = None,
) -> CashMoved:
    """The market's next cash movement. A reference that the participant has in use is refused."""
    number, in_use = state.accounts.movements_made + 1, state.accounts.of(participant).movements
    return CashMoved(
        number=number,
        at=ctx.now,
        participant=participant,
        kind=kind,
        reference=choose_reference(reference, f"{_PREFIX[kind]}-{number:06}", in_use),
        amount_cents=cents,
        invoices_cents=invoices_cents or {},
        opening_cents=opening_cents,
    )


def record_payment(state: State, command: RecordPayment, ctx: Context) -> Outputs:
    """Settle the opening balance, then the oldest invoices. The rest is paid ahead."""
    name, cents = command.participant, command.amount_cents
    balance = state.accounts.balance(name)
    opening_cents = min(cents, balance.opening_cents)
    settled = oldest_first(cents - opening_cents, state.accounts.unpaid_cents(name))
    payment = movement(
        state,
        name,
        "payment",
        cents,
        ctx,
        settled,
        opening_cents=opening_cents,
        reference=command.reference,
    )
    if cents > balance.debt_cents:
        owes = f"the {show_dollars(balance.debt_cents)} that {name} owes"
        raise Refusal(Reason.OVER_DEBT, f"{show_dollars(cents)} is more than {owes}")
    yield payment
    yield from balances.review(state, [name], ctx)


def draw(state: State, referred: DrawReferred, ctx: Context) -> Outputs:
    """Pay overdue invoices out of the collateral that credit has set aside."""
    try:
        drawn = _draw(state, referred, ctx)
    except Refusal:
        freed = DrawRefused(
            participant=referred.participant, reserved_cents=referred.reserved_cents
        )
        yield ctx.send("credit", freed, referred.participant)
        raise
    yield from _settle_draw(state, drawn, referred.reserved_cents, ctx)


def _draw(state: State, referred: DrawReferred, ctx: Context) -> CashMoved:
    name = referred.participant
    overdue = state.accounts.unpaid_cents(name, overdue_only=True)
    if not (overdue_cents := sum(overdue.values())):
        raise Refusal(Reason.NOT_OVERDUE, f"{name} has no overdue invoice to draw for")
    cents = referred.amount_cents or min(overdue_cents, referred.reserved_cents)
    if cents > overdue_cents:
        message = f"{show_dollars(cents)} is more than the {show_dollars(overdue_cents)} overdue"
        raise Refusal(Reason.OVER_DEBT, message)
    settled = oldest_first(cents, overdue)
    return movement(
        state, name, "collateral_draw", cents, ctx, settled, reference=referred.reference
    )


def _settle_draw(state: State, moved: CashMoved, reserved_cents: int, ctx: Context) -> Outputs:
    yield moved
    yield from balances.restate(state, [moved.participant])
    balance = state.accounts.balance(moved.participant)
    settled = DrawSettled(reserved_cents=reserved_cents, movement=moved, balance=balance)
    yield ctx.send("credit", settled, moved.participant)
    yield from balances.schedule(state, ctx)


def reverse(state: State, command: ReverseCash, ctx: Context) -> Outputs:
    """Undo a movement, and so reopen what it settled. A reversed draw is collateral again."""
    name = command.participant
    if (old := state.accounts.of(name).movements.get(command.reference)) is None:
        raise Refusal(
            Reason.UNKNOWN_REFERENCE,
            f"{name} has no payment, draw or payout {command.reference} to reverse: it is unknown, "
            f"already reversed, from before the market's invoices, or over {RETENTION_MONTHS} "
            "months old",
        )
    reversal = CashMoved(
        number=state.accounts.movements_made + 1,
        at=ctx.now,
        participant=name,
        kind=old.kind,
        reference=command.reference,
        amount_cents=-old.amount_cents,
        invoices_cents={invoice: -cents for invoice, cents in old.invoices_cents.items()},
        opening_cents=-old.opening_cents,
        reversal_reason=command.reason,
    )
    if old.kind == "collateral_draw":
        yield from _settle_draw(state, reversal, 0, ctx)
    else:
        yield reversal
        yield from balances.review(state, [name], ctx)


def take_over_debts(state: State, handed_over: DebtsHandedOver, ctx: Context) -> Outputs:
    """Make opening balances of the debts that one partition of credit kept until now."""
    yield handed_over
    names = sorted(handed_over.debts_cents)
    yield from balances.restate(state, names)
    taken = OpeningBalancesSet(balances=tuple(map(state.accounts.balance, names)))
    yield ctx.send("credit", taken, names[0])
