"""Moved to `capmarket_read.projections`."""

from capmarket_read.projections.import_rights import ImportRoom, RequestView, RightView
from capmarket_read.projections.import_windows import WindowView
from capmarket_read.projections.transfers import TransferView

__all__ = ["ImportRoom", "RequestView", "RightView", "TransferView", "WindowView"]
