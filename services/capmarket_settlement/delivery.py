"""An auction's result on its way back, as one message for each partition of intake and credit."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from capmarket_core.messages.credit import BidsSettled
from capmarket_core.messages.results import AwardsDelivered, Fill
from capmarket_core.rules.auction import Clearing
from capmarket_core.rules.calendar import Auction
from capmarket_core.rules.counting import Position
from capmarket_core.rules.holdings import Parcel, parcel_of
from capmarket_core.rules.orders import Award, Draw
from capmarket_core.runtime.routing import Address
from capmarket_core.runtime.service import Context, Outputs, Send
from capmarket_settlement.holdings import standings_by_partition
from capmarket_settlement.state import State


def to_intake(
    state: State,
    auction: Auction,
    awards: Sequence[Award],
    positions: Sequence[Position],
    ctx: Context,
) -> Outputs:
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

    fills: list[list[Fill]] = [[] for _ in range(ctx.partitions)]
    for name in sorted({*sold, *bought_kw, *counted_kw}):
        fill = Fill(
            participant=name,
            sold=_merged(sold[name]),
            bought_kw=bought_kw[name],
            counted_kw=counted_kw[name],
        )
        fills[ctx.partition_of(name)].append(fill)
    for partition, each in enumerate(fills):
        delivered = AwardsDelivered(auction=auction.id, fills=tuple(each))
        yield Send(Address("intake", partition), delivered)


def to_credit(state: State, auction: Auction, result: Clearing, ctx: Context) -> Outputs:
    months = auction.each_month
    owed_cents: Counter[str] = Counter()
    for award in result.awards:
        if award.side == "buy":
            owed_cents[award.participant] += award.kw * award.price_cents * len(months)
    traders = {award.participant for award in result.awards}
    standings = standings_by_partition(state, ((p, m) for p in traders for m in months), ctx)
    sold_at = {z: cents for z, cents in result.price_cents.items() if result.prices[z].cleared_kw}
    for partition in range(ctx.partitions):
        settled = BidsSettled(
            auction=auction.id,
            owed_cents={p: c for p, c in owed_cents.items() if ctx.partition_of(p) == partition},
            standings=tuple(standings.get(partition, ())),
            monthly_cents=sold_at if auction.kind == "monthly" else {},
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
