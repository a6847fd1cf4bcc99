"""Everyone's capacity at the spot gate: offered, counted or disregarded."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from capmarket_core.rules.counting import Position, count_holdings
from capmarket_core.rules.holdings import Holdings, Tally, parcel_of
from capmarket_core.rules.market import ExcessLocality
from capmarket_core.rules.months import Month
from capmarket_core.rules.orders import Award, Draw, Offer
from capmarket_core.rules.shares import Shares, shares_of
from capmarket_core.rules.zones import ZoneTree


@dataclass(frozen=True)
class Counted:
    """What was not offered, and how much of it counts. Both are by holder, then by location."""

    unoffered_kw: dict[str, dict[str, int]]
    counted_kw: dict[str, dict[str, int]]

    @property
    def by_location_kw(self) -> Counter[str]:
        totals: Counter[str] = Counter()
        for by_location in self.counted_kw.values():
            totals.update(by_location)
        return totals


def obligated_offers(
    root: str, month: Month, holdings: Mapping[str, Holdings], offers: Sequence[Offer]
) -> tuple[Offer, ...]:
    """A $0 offer for each obligated import right that its holder left unsold and unoffered."""
    made = []
    by_holder: defaultdict[str, list[Offer]] = defaultdict(list)
    for offer in offers:
        by_holder[offer.participant].append(offer)
    for holder in sorted(name for name, held in holdings.items() if held.rights):
        own = by_holder[holder]
        offered, taken = Tally(), {offer.id for offer in own}
        for offer in own:
            offered.add(parcel_of(offer, month, offer.kw))
        for name, right in sorted(holdings[holder].rights.items()):
            if right.obligated and (kw := holdings[holder].free_on_right(name, offered)):
                order = f"obligated:{name}"
                while order in taken:
                    order += "+"
                made.append(Offer(order, holder, root, kw, 0, draws=(Draw(month, name, kw),)))
    return tuple(made)


def count_positions(
    zones: ZoneTree,
    holdings: Mapping[str, Holdings],
    offers: Iterable[Offer],
    shares: Shares,
    excess_locality: ExcessLocality,
) -> Counted:
    """Count what each holder has not offered, as far as its shares go."""
    unoffered_kw = {holder: holdings[holder].held_kw(zones.root) for holder in sorted(holdings)}
    for offer in offers:
        unoffered_kw[offer.participant][offer.zone] -= offer.kw
        assert unoffered_kw[offer.participant][offer.zone] >= 0, f"{offer} exceeds its holdings"
    counted_kw = {
        holder: count_holdings(zones, kw, shares_of(shares, holder), excess_locality)
        for holder, kw in unoffered_kw.items()
    }
    return Counted(unoffered_kw, counted_kw)


def with_sales(
    counted: Counted, awards: Iterable[Award], shares: Shares, disregarded_must_offer: bool
) -> list[Position]:
    """Final positions. What was counted or sold must be offered in the day-ahead market."""
    sold_kw: Counter[tuple[str, str]] = Counter()
    for award in awards:
        sold_kw[award.participant, award.zone] += award.kw
    positions = []
    for holder, by_location in counted.counted_kw.items():
        all_must_offer = disregarded_must_offer and bool(shares_of(shares, holder))
        for zone, counted_kw in sorted(by_location.items()):
            disregarded_kw = counted.unoffered_kw[holder][zone] - counted_kw
            sold = sold_kw[holder, zone]
            must_offer_kw = counted_kw + sold + (disregarded_kw if all_must_offer else 0)
            positions.append(
                Position(holder, zone, counted_kw, disregarded_kw, sold, must_offer_kw)
            )
    return positions
