"""Spending supplemental supply fees on capacity that missed the spot auction."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from capmarket_core.rules.orders import Award, Offer
from capmarket_core.rules.supply import Supply, total_by_offer
from capmarket_core.rules.zones import ZoneTree


@dataclass(frozen=True, slots=True)
class SupplementalFund:
    """The fees that one zone's shortfall raised: its spot price on the kW charged for."""

    zone: str
    charged_kw: int
    price_cents: int

    @property
    def fees_cents(self) -> int:
        return self.charged_kw * self.price_cents


@dataclass(frozen=True)
class SupplementalPurchases:
    awards: tuple[Award, ...]
    spent_cents: dict[str, int]


def buy_supplemental(
    zones: ZoneTree, funds: Mapping[str, SupplementalFund], offers: Sequence[Offer]
) -> SupplementalPurchases:
    """Buy innermost zone first and cheapest first, each offer at its own price."""
    supply = Supply(zones, offers)
    sales: list[tuple[Offer, int]] = []
    spent_cents = dict.fromkeys(funds, 0)
    for zone in zones.innermost_first:
        if zone not in funds:
            continue
        wanted_kw = funds[zone].charged_kw
        for price_cents in supply.prices(zone):
            if price_cents > funds[zone].price_cents or not wanted_kw:
                break
            for offer, kw in supply.take(zone, price_cents, wanted_kw):
                sales.append((offer, kw))
                wanted_kw -= kw
                spent_cents[zone] += kw * price_cents
    awards = (
        Award(offer.id, offer.participant, "sell", offer.zone, kw, offer.price_cents)
        for offer, kw in total_by_offer(sales)
    )
    return SupplementalPurchases(tuple(awards), spent_cents)
