"""Curves and loads, and the shares that follow from them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from capmarket_core.messages.setup import (
    CurvesSet,
    Load,
    LoadsSet,
    SetCurves,
    SetLoads,
    SharesSet,
    SpotIncomplete,
)
from capmarket_core.rules.calendar import auction_id
from capmarket_core.rules.months import Month, Months, months_in
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.shares import share_requirements
from capmarket_core.rules.units import MAX_KW, show_mw
from capmarket_core.rules.zones import ZoneTree
from capmarket_core.runtime.service import Context, Outputs
from capmarket_settlement.holdings import send_standings
from capmarket_settlement.state import State

MAX_SHARES = 20_000
"""The most shares, of one LSE in one zone, that a month may have. One event lists them all."""

MAX_LOAD_MONTHS = 200_000
"""The most loads × months that one command may set, or change the shares of."""


def set_curves(state: State, command: SetCurves, ctx: Context) -> Outputs:
    market, months = state.market, months_in(command.months)
    events = [_curves(state, command, span) for span in market.spans(command.months)]
    for month in months:
        market.require_before_gate(month, ctx.now)
    _require_few_load_months(state, months, 0, ctx)
    for event in events:
        yield event
        yield from ctx.broadcast("credit", event)
    yield from reshare(state, months, ctx)


def _curves(state: State, command: SetCurves, months: Months) -> CurvesSet:
    zones = {name: state.market.require_zone(name, months[:7]) for name in command.curves}
    if len(set(zones.values())) < len(zones):
        raise Refusal(Reason.DUPLICATE_ID, "two of the curves are for one zone")
    return CurvesSet(
        months=months,
        curves={zones[name]: curve for name, curve in command.curves.items()},
        reason=command.reason,
        icap={zones[name]: icap for name, icap in command.icap.items()},
    )


def set_loads(state: State, command: SetLoads, ctx: Context) -> Outputs:
    market, months = state.market, months_in(command.months)
    events = [_loads(state, command, span) for span in market.spans(command.months)]
    _require_few_load_months(state, months, len(command.loads), ctx)
    for event in events:
        for month in months_in(event.months):
            market.require_before_gate(month, ctx.now)
            zones, before = market.zones_for(month), state.month(month)
            peak_kw = event.applied_to(before.peak_kw)
            if ctx.rules_version >= 2:
                require_few_shares(zones, peak_kw)
            if auction_id("spot", month) in state.books:
                shares = share_requirements(zones, before.curves, peak_kw)
                require_shares(month, [zone for zone in before.shares if zone not in shares])
    yield from events
    yield from reshare(state, months, ctx)


def _loads(state: State, command: SetLoads, months: Months) -> LoadsSet:
    """The event for some months. Loads given under several names of one zone add up."""
    peak_kw: Counter[tuple[str, str]] = Counter()
    for load in command.loads:
        state.market.require_participant(load.participant)
        peak_kw[load.participant, state.market.require_zone(load.zone, months[:7])] += load.peak_kw
    if max(peak_kw.values()) > MAX_KW:
        raise Refusal(Reason.INCOMPLETE_SETUP, f"a peak load may be at most {show_mw(MAX_KW)}")
    loads = (Load(participant=lse, zone=zone, peak_kw=kw) for (lse, zone), kw in peak_kw.items())
    return LoadsSet(months=months, loads=tuple(loads), reason=command.reason)


def require_shares(month: Month, lacking: Sequence[str]) -> None:
    """Refuse a spot auction in which the zones in `lacking` have no curve or no load."""
    if lacking:
        raise Refusal(
            Reason.INCOMPLETE_SETUP,
            f"the spot auction for {month} needs both a curve and load in {', '.join(lacking)}",
        )


def report_incomplete(state: State, month: Month) -> Outputs:
    """Say so if an amendment has left a scheduled spot auction with a zone that has no shares."""
    name = auction_id("spot", month)
    if name in state.books and (lacking := state.zones_without_shares(month)):
        yield SpotIncomplete(auction=name, zones=lacking)


def require_few_shares(zones: ZoneTree, peak_kw: Mapping[str, Mapping[str, int]]) -> None:
    count = sum(
        len({zone for location, kw in by_location.items() if kw for zone in zones.around(location)})
        for by_location in peak_kw.values()
    )
    if count > MAX_SHARES:
        message = (
            f"a month would have {count:,} shares of LSEs in zones; the most is {MAX_SHARES:,}"
        )
        raise Refusal(Reason.TOO_LARGE, message)


def _require_few_load_months(state: State, months: Sequence[Month], new: int, ctx: Context) -> None:
    count = sum(max(new, len(state.month(month).peak_kw)) for month in months)
    if count > MAX_LOAD_MONTHS and ctx.rules_version >= 2:
        raise Refusal(
            Reason.TOO_LARGE,
            f"this would change {count:,} monthly loads or shares, and one command may change "
            f"{MAX_LOAD_MONTHS:,}; send fewer months at a time",
        )


def reshare(state: State, months: Iterable[Month], ctx: Context) -> Outputs:
    """Work out some months' shares afresh, and send credit the standing of each LSE in them."""
    lses: list[tuple[str, Month]] = []
    for month in months:
        now = state.month(month)
        shares = share_requirements(state.market.zones_for(month), now.curves, now.peak_kw)
        if shares != now.shares:
            yield SharesSet(month=month, shares=shares)
        lses += ((lse, month) for lse in now.peak_kw)
    yield from send_standings(state, lses, ctx)
