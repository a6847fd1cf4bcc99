"""The holdings of record, and telling the other services when they change."""

from collections import defaultdict
from collections.abc import Iterable

from capmarket_core.messages.credit import Standing, StandingsChanged
from capmarket_core.messages.imports import RightAwarded, RightReceived, TransferEnded
from capmarket_core.messages.setup import ResourcesSet
from capmarket_core.messages.trading import BilateralTraded, CapacityReceived
from capmarket_core.rules.holdings import Holdings
from capmarket_core.rules.months import Month
from capmarket_core.rules.shares import shares_of
from capmarket_core.runtime.routing import Address
from capmarket_core.runtime.service import Context, Outputs, Send
from capmarket_settlement.state import State


def record(
    state: State,
    change: BilateralTraded | ResourcesSet | RightAwarded | RightReceived | TransferEnded,
    ctx: Context,
) -> Outputs:
    """Journal a change that another service decided."""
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
    yield from tell_credit(state, changed, ctx)


def tell_credit(state: State, changed: Iterable[tuple[str, Month]], ctx: Context) -> Outputs:
    for partition, each in standings_by_partition(state, changed, ctx).items():
        yield Send(Address("credit", partition), StandingsChanged(standings=tuple(each)))


def standings_by_partition(
    state: State, changed: Iterable[tuple[str, Month]], ctx: Context
) -> dict[int, list[Standing]]:
    """The standing of each of these participants that is, or was, an LSE in its month."""
    standings: defaultdict[int, list[Standing]] = defaultdict(list)
    for participant, month in sorted(changed):
        now = state.month(month)
        if participant in now.peak_kw:
            holdings = now.holdings.get(participant) or Holdings()
            standing = Standing(
                participant=participant,
                month=month,
                share_kw=shares_of(now.shares, participant),
                held_kw=holdings.held_kw(state.market.zones.root),
            )
            standings[ctx.partition_of(participant)].append(standing)
    return standings
