"""Finding the auctions that a question is about."""

from capmarket_core.rules.calendar import AUCTION_KINDS, auction_id
from capmarket_core.rules.months import month_range, months_in, season_of
from capmarket_read.explain.working import Scope
from capmarket_read.projections.calendar import AuctionView, auctions_named, in_closing_order
from capmarket_read.reader import MarketReader


def auctions_in(market: MarketReader, scope: Scope) -> list[AuctionView]:
    """The auctions with the scope's id, or else its kind and month, in order of closing."""
    name, month = scope.get("auction"), scope.get("month")
    if "period" in scope:
        return []
    if name is not None and name not in AUCTION_KINDS:
        return list(auctions_named(market, [name]).values())
    if month is None:
        return in_closing_order(market.rows(AuctionView, kind=name))
    found = auctions_named(market, _ids_covering(month)).values()
    return in_closing_order(auction for auction in found if name in (None, auction.kind))


def also_chosen_by(auction: AuctionView) -> dict[str, tuple[str, ...]]:
    """An auction is also chosen by its kind, and by any of its months."""
    return {"auction": (auction.kind,), "month": auction.each_month}


def _ids_covering(month: str) -> list[str]:
    try:
        season = months_in(season_of(month))
    except ValueError:
        return []
    strips = (month_range(a, b) for a in season for b in season if a <= month <= b)
    return [
        *(auction_id("strip", months) for months in strips),
        *(auction_id(kind, month) for kind in AUCTION_KINDS),
    ]
