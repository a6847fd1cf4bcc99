"""Moved to `capmarket_read.projections`."""

from capmarket_read.projections.credit import CreditAccount, MarginCallView, RequirementView

__all__ = ["CreditAccount", "MarginCallView", "RequirementView"]
