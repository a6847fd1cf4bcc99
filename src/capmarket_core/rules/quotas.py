"""Quotas on what one participant may have open."""

from capmarket_core.rules.refusals import Reason, Refusal


def require_within_quota(quota: int | None, count: int, what: str) -> None:
    """Refuse a command that would leave `count` of `what`, such as "open bids in spot-2025-06"."""
    if quota is not None and count > quota:
        message = f"this would make {count:,} {what}, and the quota is {quota:,}"
        raise Refusal(Reason.OVER_QUOTA, message)
