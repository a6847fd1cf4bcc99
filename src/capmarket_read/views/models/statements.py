"""Moved to `capmarket_read.projections`."""

from capmarket_read.projections.statements import LineView, StatementView

__all__ = ["LineView", "StatementView"]
