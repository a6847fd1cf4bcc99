"""Moved to `capmarket_read.reader`."""

from capmarket_read.reader import MAX_LIMIT

__all__ = ["MAX_LIMIT"]
