"""Safeguards that a run can take out of the services, to show that the checks can fail."""

from contextlib import nullcontext
from unittest.mock import patch


def _add_without_number(unbilled, number, line):
    unbilled.amount_cents += line.amount_cents


SAFEGUARDS = {
    "duplicate-check": ("capmarket_core.runtime.stream.Stream._remember", None),
    "gate-barrier": ("capmarket_settlement.gates.is_closed_everywhere", True),
    "hold-release": ("capmarket_credit.state._release_holds", None),
    "cash-limit": ("capmarket_settlement.invoicing.share_payout", lambda _, owed: owed),
    "billing-of-lines": ("capmarket_settlement.accounts.Unbilled.add", _add_without_number),
    "spot-debt": ("capmarket_credit.state._set_balances", None),
    "sold-rights-stay": ("capmarket_intake.rights.min", max),
}
"""The function that each rests on, and its stand-in, or what one that does nothing returns."""


def without(safeguard):
    if safeguard is None:
        return nullcontext()
    target, result = SAFEGUARDS[safeguard]
    return patch(target, result if callable(result) else lambda *_: result)
