"""A service's part in checking that a participant can be retired."""

from collections.abc import Iterable
from itertools import islice

from capmarket_core.messages.setup import RetirementCheck
from capmarket_core.runtime.routing import Address
from capmarket_core.runtime.service import Send

_MOST_OBSTACLES = 10


def pass_on(check: RetirementCheck, obstacles: Iterable[str] = ()) -> Send:
    """Add what the participant still has here, and send the check to the next partition.

    Each obstacle completes "it still has ...", as in "an import request for 2025-06".
    """
    found = (*check.obstacles, *islice(obstacles, _MOST_OBSTACLES))[:_MOST_OBSTACLES]
    onward = check.model_copy(update={"route": check.route[1:], "obstacles": found})
    return Send(Address(*check.route[0]), onward, owes_outcome=True)
