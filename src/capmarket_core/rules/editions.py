"""Editions: the tables of defaults for settings that a market may also choose one by one."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, TypeAlias

Edition: TypeAlias = Literal[1, 2]
Billing: TypeAlias = Literal["statements", "invoices"]
UnobligatedRights: TypeAlias = Literal["final", "provisional"]
CoverageOffers: TypeAlias = Literal["anyone", "demonstrated"]
Overshoot: TypeAlias = Literal["accept", "ration"]

LATEST_EDITION: Edition = 2


@dataclass(frozen=True)
class Settings:
    """The value in force of each setting that an edition gives a default.

    A quota of None sets no limit.
    """

    billing: Billing
    credit_price_volume: Decimal
    unobligated_rights: UnobligatedRights
    transfer_consent: bool
    coverage_offers: CoverageOffers
    overshoot: Overshoot
    open_orders: int | None
    open_proposals: int | None
    import_requests: int | None


# Stored markets name only their edition, so a released row must never change.
EDITIONS: dict[Edition, Settings] = {
    1: Settings(
        billing="statements",
        credit_price_volume=Decimal(0),
        unobligated_rights="final",
        transfer_consent=False,
        coverage_offers="anyone",
        overshoot="accept",
        open_orders=None,
        open_proposals=None,
        import_requests=None,
    ),
    2: Settings(
        billing="invoices",
        credit_price_volume=Decimal("0.001"),
        unobligated_rights="provisional",
        transfer_consent=True,
        coverage_offers="demonstrated",
        overshoot="ration",
        open_orders=5_000,
        open_proposals=2_000,
        import_requests=500,
    ),
}

_EFFECTS = {
    "billing": "Statements are invoiced monthly, and spot bills are secured by collateral.",
    "credit_price_volume": "A monthly price set on a tiny volume does not count for credit.",
    "unobligated_rights": "Unsold import rights stay provisional, so asking first wins nothing.",
    "transfer_consent": "The recipient of an import right must agree to the transfer.",
    "coverage_offers": "Only demonstrated capacity may be offered as forward coverage.",
    "overshoot": "The forward clock buys the obligation, and not the whole last round.",
}
_QUOTAS = "Quotas limit how much one participant may have open."


def describe_changes(old: Settings, new: Settings) -> tuple[str, ...]:
    """A sentence for each rule that differs, where `new` comes from a later edition."""
    changed = (name for name, value in vars(new).items() if value != getattr(old, name))
    return tuple(dict.fromkeys(_EFFECTS.get(name, _QUOTAS) for name in changed))
