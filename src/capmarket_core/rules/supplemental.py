"""Spending supplemental supply fees on capacity that missed the spot auction."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from capmarket_core.rules.orders import Award, Offer
from capmarket_core.rules.supply import Supply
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
    """What the fees bought, and how much of each zone's fund that took."""

    awards: tuple[Award, ...]
    spent_cents: dict[str, int]


def buy_supplemental(
    zones: ZoneTree, funds: Mapping[str, SupplementalFund], offers: Sequence[Offer]
) -> SupplementalPurchases:
    """Buy innermost zone first and cheapest first, each offer at its own price."""
    supply = Supply(zones, offers)
    spent_cents: dict[str, int] = {}
    for zone in zones.innermost_first:
        if fund := funds.get(zone):
            supply.sell(zone, min(fund.charged_kw, supply.left_kw(zone, fund.price_cents)))
            so_far_cents = sum(offer.price_cents * kw for offer, kw in supply.sales())
            spent_cents[zone] = so_far_cents - sum(spent_cents.values())
    awards = (
        Award(offer.id, offer.participant, "sell", offer.zone, kw, offer.price_cents)
        for offer, kw in supply.sales()
    )
    return SupplementalPurchases(tuple(awards), spent_cents)
