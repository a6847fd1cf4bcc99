"""The external capacity behind requests and rights, and the grandfathered rights that follow it."""

from collections import Counter
from collections.abc import Iterable

from capmarket_core.messages.imports import RightReceived
from capmarket_core.messages.resources import ResourcesSet, SetExternalCapacity
from capmarket_core.rules.holdings import Right, grandfathered_right
from capmarket_core.rules.months import Month, months_in
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_mw
from capmarket_core.runtime.service import Context, Outputs
from capmarket_imports.state import State


def set_capacity(state: State, command: SetExternalCapacity, ctx: Context) -> Outputs:
    months = sorted({month for row in command.resources for month in months_in(row.months)})
    try:
        event = command.as_event(state.market.require_area)
        _require_still_backed(state, event, ctx)
    except Refusal:
        yield from grant_grandfathered(state, months, ctx)  # Intake may have given some back.
        raise
    yield event
    yield ctx.send("intake", event, command.participant)
    yield ctx.send("settlement", event)
    yield from grant_grandfathered(state, months, ctx)


def grant_grandfathered(state: State, months: Iterable[Month], ctx: Context) -> Outputs:
    """Give each holder as much more of its grandfathered rights as its spare capacity backs."""
    for month in months:
        now = state.month(month)
        for name, area in sorted(state.market.definition_for(month).imports.areas.items()):
            for holder, entitled_kw in sorted(area.holders.items()):
                importer = now.importer(holder)
                kw = min(
                    entitled_kw - importer.held_kw(grandfathered_right(name, 0)),
                    importer.spare_kw(name),
                    # After an amendment, a former holder may not yet have given its rights back.
                    area.grandfathered_kw - now.grandfathered_kw[name],
                )
                if kw > 0 and state.market.is_before_gate(month, ctx.now):
                    yield from hand_over(month, holder, grandfathered_right(name, kw), ctx)


def hand_over(month: Month, holder: str, right: Right, ctx: Context) -> Outputs:
    """Give a participant a right that does not come from a request of its own."""
    received = RightReceived(month=month, participant=holder, right=right)
    yield received
    yield ctx.send("intake", received, holder)
    yield ctx.send("settlement", received)


def _require_still_backed(state: State, event: ResourcesSet, ctx: Context) -> None:
    cuts_kw: Counter[tuple[Month, str]] = Counter()
    for month, name, new in event.each():
        state.market.require_before_gate(month, ctx.now)
        importer = state.month(month).importer(event.participant)
        old_kw = importer.resources[name].ucap_kw if name in importer.resources else 0
        cuts_kw[month, new.zone] += old_kw - new.ucap_kw
        # At this moment intake may be selling any of the owner's rights on this resource.
        if new.ucap_kw < (least_kw := min(old_kw, importer.rights_kw[new.zone])):
            message = f"{name} may carry {show_mw(least_kw)} of import rights in {month}"
            raise Refusal(Reason.BELOW_COMMITTED, message)
    for (month, area), cut_kw in cuts_kw.items():
        if cut_kw > (free_kw := state.month(month).importer(event.participant).spare_kw(area)):
            raise Refusal(
                Reason.BELOW_COMMITTED,
                f"capacity in {area} cannot fall by {show_mw(cut_kw)} for {month}: "
                f"only {show_mw(free_kw)} of it backs no request or right",
            )
