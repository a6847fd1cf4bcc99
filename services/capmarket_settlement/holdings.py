"""The holdings of record, and telling the other services when they change."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

from capmarket_core.messages.credit import Standing, StandingsChanged
from capmarket_core.messages.imports import (
    RightAwarded,
    RightReceived,
    RightsReturned,
    TransferEnded,
)
from capmarket_core.messages.resources import ResourcesSet
from capmarket_core.messages.setup import ResourcesShared, SharedResource
from capmarket_core.messages.trading import BilateralTraded, CapacityReceived
from capmarket_core.rules.holdings import Holdings
from capmarket_core.rules.months import Month
from capmarket_core.rules.shares import shares_of
from capmarket_core.runtime.routing import Address
from capmarket_core.runtime.service import Context, Outputs, Send, in_chunks
from capmarket_settlement.parts import by_partition, in_parts
from capmarket_settlement.state import State

Change: TypeAlias = (
    BilateralTraded | ResourcesSet | RightAwarded | RightReceived | RightsReturned | TransferEnded
)


def record(state: State, change: Change, ctx: Context) -> Outputs:
    """Journal a change that another service decided."""
    if isinstance(change, ResourcesSet) and ctx.rules_version >= 2:
        yield from _shared(state, change)
    yield change
    match change:
        case BilateralTraded(parcel=parcel):
            received = CapacityReceived(
                participant=change.buyer, month=parcel.month, zone=parcel.zone, kw=parcel.kw
            )
            yield ctx.send("intake", received, change.buyer)
            changed = {(change.seller, parcel.month), (change.buyer, parcel.month)}
        case ResourcesSet():
            changed = {(change.participant, month) for month, _, _ in change.each()}
        case TransferEnded():
            changed = {(change.transfer.participant, change.transfer.month)}
        case _:
            changed = {(change.participant, change.month)}
    yield from send_standings(state, changed, ctx)


def _shared(state: State, change: ResourcesSet) -> Iterator[ResourcesShared]:
    """Warn where a participant gets a resource that another has, unless a reason is given."""
    if change.reason is not None:
        return
    new: dict[Month, set[str]] = {}
    for month, name, resource in change.each():
        own = state.month(month).holdings.get(change.participant)
        if resource.ucap_kw and not resource.external and not (own and name in own.resources):
            new.setdefault(month, set()).add(name)
    first: dict[tuple[str, str], Month] = {}
    for month, names in sorted(new.items()):
        for other, held in state.month(month).holdings.items():
            for name in held.resources.keys() & names:
                if held.resources[name].ucap_kw:
                    first.setdefault((name, other), month)
    shared = [
        SharedResource(resource=name, other_owner=other, month=month)
        for (name, other), month in sorted(first.items())
    ]
    for some in in_chunks(shared):
        yield ResourcesShared(participant=change.participant, shared=some)


def send_standings(state: State, changed: Iterable[tuple[str, Month]], ctx: Context) -> Outputs:
    """Tell credit the standing of each of these participants that is an LSE in its month."""
    for partition, each in standings_by_partition(state, changed, ctx).items():
        for some in in_parts(each, names_in, ctx):
            yield Send(Address("credit", partition), StandingsChanged(standings=some))


def names_in(standing: Standing) -> int:
    return 1 + len(standing.share_kw) + len(standing.held_kw)


def standings_by_partition(
    state: State, changed: Iterable[tuple[str, Month]], ctx: Context
) -> dict[int, list[Standing]]:
    """The standing of each of these participants that is, or was, an LSE in its month."""
    standings = []
    for participant, month in sorted(changed):
        now = state.month(month)
        if participant in now.peak_kw:
            holdings = now.holdings.get(participant) or Holdings()
            standing = Standing(
                participant=participant,
                month=month,
                share_kw=shares_of(now.shares, participant),
                held_kw=holdings.held_kw(state.market.zones_for(month).root),
            )
            standings.append(standing)
    return by_partition(standings, lambda standing: standing.participant, ctx)
