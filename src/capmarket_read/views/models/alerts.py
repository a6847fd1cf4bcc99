"""Moved to `capmarket_read.projections`."""

from capmarket_read.notice import Notice
from capmarket_read.projections.alerts import Alert

__all__ = ["Alert", "Notice"]
