"""Debts. Credit keeps them in a market with no invoices, and otherwise mirrors settlement's."""

from capmarket_core.messages.credit import PaymentRecorded, RecordPayment
from capmarket_core.messages.invoices import BalancesSet, DebtsHandedOver, ReverseCash
from capmarket_core.rules.references import choose_reference
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_dollars
from capmarket_core.runtime.service import Context, Outputs, in_chunks
from capmarket_credit import review
from capmarket_credit.state import State


def record_payment(state: State, command: RecordPayment, ctx: Context) -> Outputs:
    name, account = command.participant, state.account(command.participant)
    reference, payments = None, account.payments
    if ctx.rules_version >= 2:
        reference = choose_reference(command.reference, f"PAY-{payments.count + 1}", payments.cents)
    if command.amount_cents > (debts_cents := account.exposure.debts_cents):
        raise Refusal(
            Reason.OVER_DEBT,
            f"{show_dollars(command.amount_cents)} is more than the {show_dollars(debts_cents)} "
            "owed for strip and monthly purchases; other lines can be paid only in a market that "
            "issues invoices",
        )
    yield PaymentRecorded(participant=name, amount_cents=command.amount_cents, reference=reference)
    yield from review.exposure(state, name, ctx)


def reverse_payment(state: State, command: ReverseCash, ctx: Context) -> Outputs:
    name = command.participant
    if (cents := state.account(name).payments.cents.get(command.reference)) is None:
        message = f"{name} has no payment {command.reference} to reverse"
        raise Refusal(Reason.UNKNOWN_REFERENCE, message)
    yield PaymentRecorded(
        participant=name,
        amount_cents=-cents,
        reference=command.reference,
        reversal_reason=command.reason,
    )
    yield from review.exposure(state, name, ctx)


def hand_over(state: State, ctx: Context) -> Outputs:
    """Pass the debts to settlement, once the market has been amended to issue invoices.

    They stay secured here until settlement answers with balances that include them.
    """
    if state.market.invoices_from is None:
        return
    owing = [n for n, a in sorted(state.accounts.items()) if a.debts_cents and not a.handed_over]
    for names in in_chunks(owing):
        debts = DebtsHandedOver(debts_cents={n: state.accounts[n].debts_cents for n in names})
        yield debts
        yield ctx.send("settlement", debts)


def take_balances(state: State, event: BalancesSet, ctx: Context) -> Outputs:
    """Take new balances. A margin call that only a write-off closes has lapsed."""
    written_off = {
        balance.participant: balance.written_off_cents
        > state.account(balance.participant).written_off_cents
        for balance in event.balances
    }
    yield event
    if event.auction is None:
        for name, lapses in written_off.items():
            yield from review.exposure(state, name, ctx, lapses=lapses)
