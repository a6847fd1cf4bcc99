"""Moved to `capmarket_read.viewer`."""

from capmarket_read.viewer import EVERYTHING, Viewer

__all__ = ["EVERYTHING", "Viewer"]
