"""Moved to `capmarket_read.projections`."""

from capmarket_read.projections.commands import Outcome, Progress, RefusalView

__all__ = ["Outcome", "Progress", "RefusalView"]
