"""Moved to `capmarket_read.projections`."""

from capmarket_read.projections.positions import ObligationView, PositionView, ZoneBalance

__all__ = ["ObligationView", "PositionView", "ZoneBalance"]
