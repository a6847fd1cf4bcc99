"""Moved to `capmarket_read.errors`."""

from capmarket_read.errors import BadCursor, Forbidden, NotFound, Rebuilding, Unavailable

__all__ = ["BadCursor", "Forbidden", "NotFound", "Rebuilding", "Unavailable"]
