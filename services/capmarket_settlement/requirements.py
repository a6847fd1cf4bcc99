"""Curves and loads, and the shares that follow from them."""

from collections import Counter

from capmarket_core.messages.setup import CurvesSet, Load, LoadsSet, SetCurves, SetLoads, SharesSet
from capmarket_core.rules.calendar import auction_id
from capmarket_core.rules.months import Month, Months, months_in
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.shares import Shares, share_requirements
from capmarket_core.rules.units import MAX_KW, show_mw
from capmarket_core.runtime.service import Context, Outputs
from capmarket_settlement.holdings import tell_credit
from capmarket_settlement.state import State


def set_curves(state: State, command: SetCurves, ctx: Context) -> Outputs:
    curves = {state.market.require_zone(zone): curve for zone, curve in command.curves.items()}
    if len(curves) < len(command.curves):
        raise Refusal(Reason.DUPLICATE_ID, "two of the curves are for one zone")
    for month in months_in(command.months):
        state.market.require_before_gate(month, ctx.now)
    icap = {state.market.require_zone(zone): each for zone, each in command.icap.items()}
    event = CurvesSet(months=command.months, curves=curves, reason=command.reason, icap=icap)
    yield event
    yield from ctx.broadcast("credit", event)
    yield from _reshare(state, command.months, ctx)


def set_loads(state: State, command: SetLoads, ctx: Context) -> Outputs:
    """Loads that one command gives under several names of one zone add up."""
    market = state.market
    peak_kw: Counter[tuple[str, str]] = Counter()
    for load in command.loads:
        market.require_participant(load.participant)
        peak_kw[load.participant, market.require_zone(load.zone)] += load.peak_kw
    if max(peak_kw.values()) > MAX_KW:
        raise Refusal(Reason.INCOMPLETE_SETUP, f"a peak load may be at most {show_mw(MAX_KW)}")
    loads = (Load(participant=lse, zone=zone, peak_kw=kw) for (lse, zone), kw in peak_kw.items())
    event = LoadsSet(months=command.months, loads=tuple(loads), reason=command.reason)
    for month in months_in(command.months):
        market.require_before_gate(month, ctx.now)
        if auction_id("spot", month) in market.auctions:
            before = state.month(month)
            shares = share_requirements(
                market.zones, before.curves, event.applied_to(before.peak_kw)
            )
            require_shares(state, month, shares)
    yield event
    yield from _reshare(state, command.months, ctx)


def require_shares(state: State, month: Month, shares: Shares) -> None:
    """A spot auction needs a curve, and load to share it, in every zone."""
    if lacking := [zone for zone in state.market.zones.outermost_first if zone not in shares]:
        raise Refusal(
            Reason.INCOMPLETE_SETUP,
            f"the spot auction for {month} needs both a curve and load in {', '.join(lacking)}",
        )


def _reshare(state: State, months: Months, ctx: Context) -> Outputs:
    lses: list[tuple[str, Month]] = []
    for month in months_in(months):
        now = state.month(month)
        shares = share_requirements(state.market.zones, now.curves, now.peak_kw)
        if shares != now.shares:
            yield SharesSet(month=month, shares=shares)
        lses += ((lse, month) for lse in now.peak_kw)
    yield from tell_credit(state, lses, ctx)
