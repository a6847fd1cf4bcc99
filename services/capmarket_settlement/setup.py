"""Opening a market, capping owners' prices, and moving a sandbox's clock."""

from dataclasses import replace
from itertools import groupby

from capmarket_core.messages.base import SERVICE_NAMES
from capmarket_core.messages.setup import (
    AdvanceClock,
    ClockAdvanced,
    MarketOpened,
    OpenMarket,
    PriceCapsSet,
    SetMitigation,
    SetupFact,
)
from capmarket_core.rules.months import Month, Months, is_summer, months_in
from capmarket_core.rules.price_caps import (
    CapWarning,
    MitigatedOwner,
    PriceCap,
    cap_warnings,
    shape_price_caps,
)
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.runtime.service import Context, Outputs
from capmarket_settlement.state import State


def publish(fact: SetupFact, ctx: Context) -> Outputs:
    """Journal a fact and send it to every partition, in the transaction that writes its outcome."""
    yield fact
    for service in SERVICE_NAMES:
        if service != "settlement":
            yield from ctx.broadcast(service, fact)


def open_market(state: State, command: OpenMarket, ctx: Context) -> Outputs:
    if state.market.opened is not None:
        raise Refusal(Reason.DUPLICATE_ID, f"the market {ctx.market_id} is already open")
    opened = MarketOpened(definition=command.definition, simulated_from=command.simulated_from)
    yield from publish(opened, ctx)


def advance_clock(state: State, command: AdvanceClock, ctx: Context) -> Outputs:
    clock = state.market.sandbox_clock
    if clock is None:
        raise Refusal(Reason.CLOCK_NOT_SIMULATED, "a live market follows the real clock")
    if command.to < clock.to:
        now = state.market.calendar.show(clock.to)
        raise Refusal(Reason.CLOCK_BACKWARDS, f"the clock already stands at {now}")
    waiting = command.before_deadlines and (command.to > clock.to or clock.before_deadlines)
    yield from publish(ClockAdvanced(to=command.to, before_deadlines=waiting), ctx)


def set_mitigation(state: State, command: SetMitigation, ctx: Context) -> Outputs:
    market, months = state.market, months_in(command.months)
    for name, auction in market.auctions.items():
        if market.has_opened(auction, ctx.now) and set(months) & set(auction.each_month):
            message = f"{name} has opened, so the caps for its months are fixed"
            raise Refusal(Reason.BAD_MITIGATION, message)
    spans = market.spans(command.months)
    owners = [_owners(state, command, span[:7]) for span in spans]
    events = [_caps(state, command.months, *each) for each in zip(spans, owners, strict=True)]
    for event in events:
        yield from publish_caps(event, ctx)


def publish_caps(event: PriceCapsSet, ctx: Context) -> Outputs:
    yield event
    yield from ctx.broadcast("intake", event)


def _owners(state: State, command: SetMitigation, month: Month) -> list[MitigatedOwner]:
    """The owners in a month, by zone. A zone need only exist in some of the command's months."""
    market, owners = state.market, {}
    trees = [market.zones_for(span[:7]) for span in market.spans(command.months)]
    for row in command.owners:
        market.require_participant(row.participant)
        if not market.zones_for(month).resolve(row.zone) and any(
            t.resolve(row.zone) for t in trees
        ):
            continue
        zone = market.require_zone(row.zone, month)
        if (zone, row.participant) in owners:
            raise Refusal(Reason.DUPLICATE_ID, f"{row.participant} is named twice for {zone}")
        owners[zone, row.participant] = replace(MitigatedOwner(**dict(row)), zone=zone)
    return [owners[key] for key in sorted(owners)]


def _caps(state: State, months: Months, span: Months, owners: list[MitigatedOwner]) -> PriceCapsSet:
    """The caps for `span`, shaped by each zone's first summer curve in all of `months`."""
    ratio = state.market.definition_for(span[:7]).rules.price_cap_supply_ratio
    caps: list[PriceCap] = []
    warnings: list[CapWarning] = []
    for zone, in_zone in groupby(owners, key=lambda owner: owner.zone):
        curves = {m: curve for m in months_in(months) if (curve := state.month(m).curves.get(zone))}
        if not curves:
            message = f"{zone} has no curve in {months} to shape its caps by"
            raise Refusal(Reason.INCOMPLETE_SETUP, message)
        curve = curves[next(filter(is_summer, curves), min(curves))]
        for cap in shape_price_caps(list(in_zone), curve.zero_crossing, ratio):
            caps.append(cap)
            warnings += cap_warnings(cap, {m: curves[m] for m in months_in(span) if m in curves})
    return PriceCapsSet(months=span, caps=tuple(caps), warnings=tuple(warnings))
