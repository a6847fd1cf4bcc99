"""Opening a market, admitting participants, capping owners, and moving a sandbox's clock."""

from dataclasses import replace
from itertools import groupby

from capmarket_core.messages.base import SERVICE_NAMES
from capmarket_core.messages.setup import (
    AdvanceClock,
    ClockAdvanced,
    MarketOpened,
    OpenMarket,
    ParticipantsRegistered,
    PriceCapsSet,
    RegisterParticipants,
    SetMitigation,
    SetupFact,
)
from capmarket_core.rules.months import is_summer, months_in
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


def register(state: State, command: RegisterParticipants, ctx: Context) -> Outputs:
    if new := sorted(set(command.participants) - state.market.participants):
        yield from publish(ParticipantsRegistered(participants=tuple(new)), ctx)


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
        begun = auction.opens <= ctx.now and market.ended.get(name) != "cancelled"
        if begun and set(months) & set(auction.each_month):
            message = f"{name} has opened, so the caps for its months are fixed"
            raise Refusal(Reason.BAD_MITIGATION, message)
    owners: dict[tuple[str, str], MitigatedOwner] = {}
    for row in command.owners:
        market.require_participant(row.participant)
        zone = market.require_zone(row.zone)
        if (zone, row.participant) in owners:
            raise Refusal(Reason.DUPLICATE_ID, f"{row.participant} is named twice for {zone}")
        owners[zone, row.participant] = replace(MitigatedOwner(**dict(row)), zone=zone)

    caps: list[PriceCap] = []
    warnings: list[CapWarning] = []
    for zone, keys in groupby(sorted(owners), key=lambda key: key[0]):
        curves = {m: state.month(m).curves[zone] for m in months if zone in state.month(m).curves}
        if not curves:
            message = f"{zone} has no curve in {command.months} to shape its caps by"
            raise Refusal(Reason.INCOMPLETE_SETUP, message)
        curve = curves[next(filter(is_summer, curves), min(curves))]
        ratio = market.definition.rules.price_cap_supply_ratio
        for cap in shape_price_caps([owners[key] for key in keys], curve.zero_crossing, ratio):
            caps.append(cap)
            warnings += cap_warnings(cap, curves)
    event = PriceCapsSet(months=command.months, caps=tuple(caps), warnings=tuple(warnings))
    yield event
    yield from ctx.broadcast("intake", event)
