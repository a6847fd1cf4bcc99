"""Moved to `capmarket_read.projections`."""

from capmarket_read.projections.calendar import AuctionView
from capmarket_read.projections.caps import PriceCapView
from capmarket_read.projections.demand import CurveView, LoadView
from capmarket_read.projections.holdings import ResourceView
from capmarket_read.projections.market import MarketSummary, MarketView

__all__ = [
    "AuctionView",
    "CurveView",
    "LoadView",
    "MarketSummary",
    "MarketView",
    "PriceCapView",
    "ResourceView",
]
