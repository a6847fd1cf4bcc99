"""Moved to `capmarket_read.projections.alerts`."""

from capmarket_read.projections.alerts import Finding

__all__ = ["Finding"]
