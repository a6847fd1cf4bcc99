"""Moved to `capmarket_read.projections`."""

from capmarket_read.projections.forward_delivery import ForwardLoadView, ForwardStatement
from capmarket_read.projections.forward_periods import (
    ForwardOfferView,
    ForwardPeriodView,
    ForwardPosition,
    ForwardRoundView,
)
from capmarket_read.projections.forward_trading import (
    ForwardAuctionView,
    ForwardDealView,
    ForwardOrderView,
)

__all__ = [
    "ForwardAuctionView",
    "ForwardDealView",
    "ForwardLoadView",
    "ForwardOfferView",
    "ForwardOrderView",
    "ForwardPeriodView",
    "ForwardPosition",
    "ForwardRoundView",
    "ForwardStatement",
]
