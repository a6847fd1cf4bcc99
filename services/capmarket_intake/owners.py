"""Passing a resource to a new owner.

The two owners may be in different partitions. The command starts at the new owner's, which asks
the old owner's for the MW and holds its own spot gates until the answer comes. So no auction
clears with the MW in both places or in neither.
"""

from collections.abc import Iterator

from capmarket_core.messages.resources import (
    ChangeOwner,
    OwnerChangeAnswered,
    OwnerChangeReferred,
    ResourcesSet,
)
from capmarket_core.messages.trading import Refused
from capmarket_core.rules.holdings import Resource
from capmarket_core.rules.months import Month
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.runtime.service import Context, Outputs
from capmarket_intake import gates, resources
from capmarket_intake.selling import Available
from capmarket_intake.state import State


def start(state: State, command: ChangeOwner, ctx: Context) -> Outputs:
    """In the new owner's partition: ask the old owner's for the resource."""
    market, buyer, name = state.market, command.to_participant, command.resource
    market.require_participant(buyer)
    if buyer == command.participant:
        raise Refusal(Reason.SELF_TRADE, f"{buyer} already owns {name}")
    market.require_before_gate(command.from_month, ctx.now)
    resources.require_no_owner_change(state, buyer, name)
    later = (a.months for a in market.auctions.values() if a.kind == "spot")
    closed = (m for m in later if m > command.from_month and not market.is_before_gate(m, ctx.now))
    reason = f"{name} passed from {command.participant} to {buyer}"
    referred = OwnerChangeReferred(
        participant=buyer,
        resource=name,
        from_participant=command.participant,
        from_month=command.from_month,
        zones={month: held.zone for month, held in _held(state, buyer, name, command.from_month)},
        closed=tuple(sorted(closed)),
        reason=f"{reason}: {command.reason}" if command.reason else reason,
    )
    yield referred
    yield ctx.send("intake", referred, command.participant, owes_outcome=True)


def give_up(state: State, change: OwnerChangeReferred, ctx: Context) -> Outputs:
    """In the old owner's partition: take the MW that can move off the resource, and answer."""
    seller, name, refused = change.from_participant, change.resource, None
    try:
        moved = _movable(state, change, ctx)
    except Refusal as refusal:
        moved, refused = {}, Refused.of(refusal)
    yield from _adjust(state, seller, name, moved, -1, change.reason, ctx)
    answer = OwnerChangeAnswered(
        participant=change.participant,
        resource=name,
        moved=moved,
        reason=change.reason,
        refusal=refused,
    )
    yield ctx.send("intake", answer, change.participant, owes_outcome=True)


def finish(state: State, answer: OwnerChangeAnswered, ctx: Context) -> Outputs:
    """Back in the new owner's partition: add the MW, and give the command its outcome."""
    yield answer
    yield from _adjust(
        state, answer.participant, answer.resource, answer.moved, 1, answer.reason, ctx
    )
    yield from gates.close_held(state, ctx)
    if answer.refusal is not None:
        raise answer.refusal.refusal()


def _movable(state: State, change: OwnerChangeReferred, ctx: Context) -> dict[Month, Resource]:
    seller, name = change.from_participant, change.resource
    state.market.require_before_gate(change.from_month, ctx.now)
    resources.require_no_owner_change(state, seller, name)
    moved = {}
    for month, held in _held(state, seller, name, change.from_month):
        if month in change.closed or not state.market.is_before_gate(month, ctx.now):
            continue
        if held.external:
            raise Refusal(
                Reason.WRONG_ZONE,
                f"{name} lies outside the market, in {held.zone}: set its new owner's external "
                "capacity, transfer the import rights, and then lower the old owner's",
            )
        if change.zones.get(month, held.zone) != held.zone:
            message = f"{change.participant} has another resource called {name} in {month}"
            raise Refusal(Reason.DUPLICATE_ID, message)
        free_kw = Available(state, seller, month, ctx).most_kw(held.zone, name)
        moved[month] = Resource(held.zone, free_kw)
    if not moved:
        message = f"{seller} has no resource {name} from {change.from_month} on"
        raise Refusal(Reason.OVER_HOLDINGS, message)
    return moved


def _adjust(
    state: State,
    owner: str,
    name: str,
    moved: dict[Month, Resource],
    sign: int,
    reason: str,
    ctx: Context,
) -> Outputs:
    """Add the moved MW to an owner's resource, or with a `sign` of -1 take them off it."""
    changed = {}
    for month, part in moved.items():
        held = state.account(month, owner).holdings.resources.get(name)
        kw = (held.ucap_kw if held else 0) + sign * part.ucap_kw
        changed[month] = {name: Resource(part.zone, kw)}
    if changed:
        event = ResourcesSet(participant=owner, resources=changed, reason=reason)
        yield from resources.publish(event, ctx)


def _held(state: State, owner: str, name: str, first: Month) -> Iterator[tuple[Month, Resource]]:
    """An owner's resource in each month, from `first` on, in which it has it."""
    for month in sorted(state.accounts):
        if month >= first and (held := state.account(month, owner).holdings.resources.get(name)):
            yield month, held
