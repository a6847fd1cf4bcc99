"""Safeguards that a run can take out of the services, to show that the checks can fail."""

from contextlib import nullcontext
from unittest.mock import patch

SAFEGUARDS = {
    "duplicate-check": ("capmarket_core.runtime.stream.Stream._remember", None),
    "gate-barrier": ("capmarket_settlement.gates.is_closed_everywhere", True),
    "hold-release": ("capmarket_credit.state._release_holds", None),
}
"""The function that each rests on, and what a stand-in that does nothing returns instead."""


def without(safeguard):
    if safeguard is None:
        return nullcontext()
    target, result = SAFEGUARDS[safeguard]
    return patch(target, lambda *_: result)
