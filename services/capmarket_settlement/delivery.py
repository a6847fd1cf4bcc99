"""Sending an auction's result to each partition of intake and credit."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

from capmarket_core.messages.credit import BidsSettled
from capmarket_core.messages.results import AwardsDelivered, Fill
from capmarket_core.rules.auction import Clearing
from capmarket_core.rules.calendar import Auction
from capmarket_core.rules.counting import Position
from capmarket_core.rules.credit import net_volumes
from capmarket_core.rules.holdings import Parcel, parcel_of
from capmarket_core.rules.orders import Award, Draw
from capmarket_core.runtime.routing import Address
from capmarket_core.runtime.service import Context, Outputs, Send
from capmarket_settlement.holdings import names_in, standings_by_partition
from capmarket_settlement.parts import by_partition, in_parts
from capmarket_settlement.state import State


def to_intake(
    state: State,
    auction: Auction,
    awards: Sequence[Award],
    positions: Sequence[Position],
    ctx: Context,
) -> Outputs:
    all_fills = _fills(state, auction, awards, positions, ctx)
    fills = by_partition(all_fills, lambda fill: fill.participant, ctx)
    for partition in range(ctx.partitions):
        parts = in_parts(fills.get(partition, ()), _names_in_fill, ctx)
        for number, some in enumerate(parts, 1):
            delivered = AwardsDelivered(auction=auction.id, fills=some, more=number < len(parts))
            yield Send(Address("intake", partition), delivered)


def _fills(
    state: State,
    auction: Auction,
    awards: Sequence[Award],
    positions: Sequence[Position],
    ctx: Context,
) -> Iterator[Fill]:
    """One fill for each participant, or several for one that sold very many resources."""
    offers = state.books[auction.id].offers
    sold: defaultdict[str, list[Parcel]] = defaultdict(list)
    bought_kw: defaultdict[str, Counter[str]] = defaultdict(Counter)
    counted_kw: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for award in awards:
        if award.side == "buy":
            bought_kw[award.participant][award.zone] += award.kw
        else:
            offer = offers[award.participant][award.order]
            sold[award.participant] += (parcel_of(offer, m, award.kw) for m in auction.each_month)
    for position in positions:
        if position.counted_kw:
            counted_kw[position.participant][position.zone] = position.counted_kw
    for name in sorted({*sold, *bought_kw, *counted_kw}):
        *earlier, last = in_parts(_merged(sold[name]), lambda _: 3, ctx)
        yield from (Fill(participant=name, sold=some) for some in earlier)
        yield Fill(
            participant=name, sold=last, bought_kw=bought_kw[name], counted_kw=counted_kw[name]
        )


def _names_in_fill(fill: Fill) -> int:
    return 1 + 3 * len(fill.sold) + len(fill.bought_kw) + len(fill.counted_kw)


def to_credit(state: State, auction: Auction, result: Clearing, ctx: Context) -> Outputs:
    months = auction.each_month
    owed_cents: Counter[str] = Counter()
    if state.market.invoices_from is None:  # Otherwise the balances have these debts.
        for award in result.awards:
            if award.side == "buy":
                owed_cents[award.participant] += award.kw * award.price_cents * len(months)
    buyers = by_partition(owed_cents, str, ctx)
    traders = {award.participant for award in result.awards}
    standings = standings_by_partition(state, ((p, m) for p in traders for m in months), ctx)
    sold_at, volume_kw = {}, {}
    if auction.kind == "monthly":
        sold_at = {z: c for z, c in result.price_cents.items() if result.prices[z].cleared_kw}
        if ctx.rules_version >= 2:
            volume_kw = net_volumes(state.market.zones_for(auction.months), result.awards)
    for partition in range(ctx.partitions):
        parts = list(
            zip_longest(
                in_parts(buyers.get(partition, ()), lambda _: 1, ctx),
                in_parts(standings.get(partition, ()), names_in, ctx),
            )
        )
        for number, (some_buyers, some_standings) in enumerate(parts, 1):
            settled = BidsSettled(
                auction=auction.id,
                owed_cents={name: owed_cents[name] for name in some_buyers or ()},
                standings=some_standings or (),
                monthly_cents=sold_at,
                net_volume_kw=volume_kw,
                more=number < len(parts),
            )
            yield Send(Address("credit", partition), settled)


def _merged(parcels: Iterable[Parcel]) -> tuple[Parcel, ...]:
    """One parcel per month and source, so that the message does not grow with the orders."""
    totals_kw: Counter[tuple[str, str, str | None, str | None]] = Counter()
    for parcel in parcels:
        source = parcel.month, parcel.zone, parcel.resource
        for draw in parcel.draws:
            totals_kw[*source, draw.right] += draw.kw
        if not parcel.draws:
            totals_kw[*source, None] += parcel.kw
    return tuple(
        Parcel(month, zone, kw, resource, () if right is None else (Draw(month, right, kw),))
        for (month, zone, resource, right), kw in totals_kw.items()
    )
