"""Taking rights back from their holders: provisional ones, and grandfathered ones after amendment.

Intake may be selling a right at any moment. So imports asks it for whatever is unsold and
unoffered, and counts the whole right as awarded until the answer comes.
"""

from collections.abc import Sequence

from capmarket_core.messages.imports import (
    ImportWithdrawn,
    RecallCause,
    RightReceived,
    RightsRecalled,
    RightsReturned,
)
from capmarket_core.rules.holdings import Right
from capmarket_core.rules.imports import ImportRequest
from capmarket_core.rules.months import Month
from capmarket_core.runtime.service import Context, Outputs, in_chunks
from capmarket_imports import backing
from capmarket_imports.state import State, request_key


def recall(
    month: Month, holder: str, rights: Sequence[Right], cause: RecallCause, ctx: Context
) -> Outputs:
    for some in in_chunks(rights):
        recalled = RightsRecalled(month=month, participant=holder, rights=some, cause=cause)
        yield recalled
        yield ctx.send("intake", recalled, holder)


def take_back(state: State, answer: RightsReturned, ctx: Context) -> Outputs:
    """Take what intake gave back, and restore to the holder any that came too late to use."""
    month, holder, now = answer.month, answer.participant, state.month(answer.month)
    in_time = state.market.is_before_gate(month, ctx.now)
    taken = []
    for right in (right for right in answer.rights if right.kw):
        if in_time and (answer.cause != "window" or now.is_caught(ImportRequest.of(holder, right))):
            taken.append(right)
        else:
            restored = RightReceived(month=month, participant=holder, right=right)
            yield ctx.send("intake", restored, holder)
    if not in_time:
        return
    returned = answer.model_copy(update={"rights": tuple(taken)})
    yield returned
    if taken:
        yield ctx.send("settlement", returned)
    if answer.cause == "withdrawal":
        for right in answer.rights:
            if request := now.outstanding.get(request_key(ImportRequest.of(holder, right))):
                yield ImportWithdrawn(month=month, request=request)
    if answer.cause in ("withdrawal", "amendment"):
        yield from backing.grant_grandfathered(state, [month], ctx)
