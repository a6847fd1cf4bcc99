"""Moved to `capmarket_read.projections`."""

from capmarket_read.rows import Page, View

__all__ = ["Page", "View"]
