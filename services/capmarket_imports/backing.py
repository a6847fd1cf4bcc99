"""The external capacity behind requests and rights. One MW backs one request."""

from collections import Counter

from capmarket_core.messages.setup import SetExternalCapacity
from capmarket_core.rules.holdings import Holdings
from capmarket_core.rules.months import Month
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_mw
from capmarket_core.runtime.service import Context, Outputs
from capmarket_imports.state import State


def spare_kw(state: State, month: Month, participant: str, area: str) -> int:
    """A participant's capacity in an area that backs no undecided request and no right."""
    holdings = _holdings(state, month, participant)
    capacity_kw = sum(each.ucap_kw for each in holdings.resources.values() if each.zone == area)
    requested_kw = sum(
        request.kw
        for request in state.month(month).undecided.values()
        if (request.participant, request.area) == (participant, area)
    )
    return capacity_kw - requested_kw - _rights_kw(holdings, area)


def set_capacity(state: State, command: SetExternalCapacity, ctx: Context) -> Outputs:
    event, owner = command.as_event(state.market.require_area), command.participant
    cuts_kw: Counter[tuple[Month, str]] = Counter()
    for month, name, new in event.each():
        state.market.require_before_gate(month, ctx.now)
        holdings = _holdings(state, month, owner)
        old_kw = holdings.resources[name].ucap_kw if name in holdings.resources else 0
        cuts_kw[month, new.zone] += old_kw - new.ucap_kw
        # At this moment intake may be selling any of the owner's rights on this resource.
        if new.ucap_kw < (least_kw := min(old_kw, _rights_kw(holdings, new.zone))):
            message = f"{name} may carry {show_mw(least_kw)} of import rights in {month}"
            raise Refusal(Reason.BELOW_COMMITTED, message)
    for (month, area), cut_kw in cuts_kw.items():
        if cut_kw > (free_kw := spare_kw(state, month, owner, area)):
            raise Refusal(
                Reason.BELOW_COMMITTED,
                f"capacity in {area} cannot fall by {show_mw(cut_kw)} for {month}: "
                f"only {show_mw(free_kw)} of it backs no request or right",
            )
    yield event
    yield ctx.send("intake", event, owner)
    yield ctx.send("settlement", event)


def _holdings(state: State, month: Month, participant: str) -> Holdings:
    return state.month(month).holdings.get(participant) or Holdings()


def _rights_kw(holdings: Holdings, area: str) -> int:
    return sum(right.kw for right in holdings.rights.values() if right.area == area)
