"""Moved to `capmarket_read.projections`."""

from capmarket_read.projections.auction_curves import AuctionCurves
from capmarket_read.projections.awards import AwardView
from capmarket_read.projections.bilaterals import BilateralView
from capmarket_read.projections.orders import OrderView
from capmarket_read.projections.prices import PriceView

__all__ = ["AuctionCurves", "AwardView", "BilateralView", "OrderView", "PriceView"]
