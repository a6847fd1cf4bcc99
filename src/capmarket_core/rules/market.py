"""What defines a market: its zones, calendar, import limits and choice of rules."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from enum import IntEnum
from functools import cached_property
from typing import Literal, TypeAlias

from capmarket_core.rules.calendar import Calendar
from capmarket_core.rules.editions import (
    EDITIONS,
    LATEST_EDITION,
    Billing,
    CoverageOffers,
    Edition,
    Overshoot,
    Settings,
    UnobligatedRights,
    describe_changes,
)
from capmarket_core.rules.fields import omitted_when
from capmarket_core.rules.months import Months, season_of
from capmarket_core.rules.units import require_ratio
from capmarket_core.rules.zones import ZoneTree

ExcessLocality: TypeAlias = Literal["count", "disregard"]

MAX_BILLING_DAYS = 18
"""The most business days from the start of a month to its payout, so that it stays in the month."""

_UNSET = omitted_when(None)


@dataclass(frozen=True)
class RuleSettings:
    """The market's choice of rules. A setting left as None takes its edition's default.

    Invoices are issued on business day `invoice_day` of each month. They are due `payment_days`
    business days later, and paid out `payout_days` after that.
    """

    excess_locality: ExcessLocality = "count"
    disregarded_must_offer: bool = False
    price_cap_supply_ratio: Decimal = Decimal(1)
    billing: Billing | None = field(default=None, metadata=_UNSET)
    credit_price_volume: Decimal | None = field(default=None, metadata=_UNSET)
    unobligated_rights: UnobligatedRights | None = field(default=None, metadata=_UNSET)
    transfer_consent: bool | None = field(default=None, metadata=_UNSET)
    invoice_day: int = field(default=5, metadata=omitted_when(5))
    payment_days: int = field(default=2, metadata=omitted_when(2))
    payout_days: int = field(default=2, metadata=omitted_when(2))

    def __post_init__(self) -> None:
        require_ratio("the price cap's supply ratio", self.price_cap_supply_ratio, 100)
        if not self.price_cap_supply_ratio:
            raise ValueError("the price cap's supply ratio must be above 0")
        if self.credit_price_volume is not None:
            require_ratio("credit_price_volume", self.credit_price_volume, 1)
        if self.invoice_day < 1 or self.payment_days < 0 or self.payout_days < 0:
            raise ValueError(
                "invoice_day must be at least 1, and payment_days and payout_days at least 0"
            )
        if self.invoice_day + self.payment_days + self.payout_days > MAX_BILLING_DAYS:
            raise ValueError(
                f"invoice_day, payment_days and payout_days may add up to at most "
                f"{MAX_BILLING_DAYS}, so that each payout comes before the next invoices"
            )


@dataclass(frozen=True)
class ForwardSettings:
    """The rules that a forward period opens with. None takes the edition's default."""

    coverage_offers: CoverageOffers | None = field(default=None, metadata=_UNSET)
    overshoot: Overshoot | None = field(default=None, metadata=_UNSET)


@dataclass(frozen=True)
class Quotas:
    """How much one participant may have open. None takes the edition's default.

    Orders are counted per auction and side, bilateral proposals per seller, and import requests
    per month.
    """

    open_orders: int | None = field(default=None, metadata=_UNSET)
    open_proposals: int | None = field(default=None, metadata=_UNSET)
    import_requests: int | None = field(default=None, metadata=_UNSET)

    def __post_init__(self) -> None:
        for name, quota in vars(self).items():
            if quota is not None and quota < 1:
                raise ValueError(f"the quota {name} must be at least 1")


@dataclass(frozen=True)
class AreaLimit:
    """The import limit of one external area. `holders` gives grandfathered kW by participant."""

    limit_kw: int
    grandfathered_kw: int = 0
    holders: dict[str, int] = field(default_factory=dict, hash=False, metadata=omitted_when({}))

    def __post_init__(self) -> None:
        if not 0 <= self.grandfathered_kw <= self.limit_kw:
            raise ValueError("grandfathered rights must lie between zero and the area's limit")
        if any(kw <= 0 for kw in self.holders.values()):
            raise ValueError("each holder must have some grandfathered rights")
        if sum(self.holders.values()) > self.grandfathered_kw:
            raise ValueError("the holders have more than the area's grandfathered rights")


class _NotGiven(IntEnum):
    """The released default of 0, in a form that can be told from a 0 that was given."""

    LIMIT = 0


@dataclass(frozen=True)
class ImportLimits:
    """Limits per external area and in total, and when each season's requests open.

    If the total `limit_kw` is not given, it is the sum of the areas' limits.
    """

    limit_kw: int = _NotGiven.LIMIT
    areas: dict[str, AreaLimit] = field(default_factory=dict)
    opens: dict[Months, datetime] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.limit_kw is _NotGiven.LIMIT:
            object.__setattr__(self, "limit_kw", sum(a.limit_kw for a in self.areas.values()))
        if sum(area.grandfathered_kw for area in self.areas.values()) > self.limit_kw:
            raise ValueError("grandfathered rights add up to more than the total import limit")
        for season, opens in self.opens.items():
            if season != season_of(season[:7]):
                raise ValueError(f"{season} is not a whole season, such as 2025-05..2025-10")
            if opens.tzinfo is None:
                raise ValueError(f"the opening time for {season} needs a UTC offset")


@dataclass(frozen=True)
class MarketDefinition:
    """A market's zones, calendar and rules. Only an amendment changes them, from a month on.

    Credit that is not enforced is only reported.
    """

    name: str
    zones: ZoneTree = field(default_factory=ZoneTree)
    calendar: Calendar = field(default_factory=Calendar)
    rules: RuleSettings = field(default_factory=RuleSettings)
    imports: ImportLimits = field(default_factory=ImportLimits)
    credit_enforced: bool = True
    edition: Edition = field(default=1, metadata=omitted_when(1))
    forward: ForwardSettings = field(
        default_factory=ForwardSettings, metadata=omitted_when(ForwardSettings())
    )
    quotas: Quotas = field(default_factory=Quotas, metadata=omitted_when(Quotas()))

    def __post_init__(self) -> None:
        if self.edition not in EDITIONS:
            raise ValueError(f"there is no edition {self.edition}; the latest is {LATEST_EDITION}")
        if both := [area for area in self.imports.areas if self.zones.resolve(area)]:
            raise ValueError(f"{', '.join(both)} cannot be both a zone and an external area")

    @cached_property
    def settings(self) -> Settings:
        """The settings in force: those that the market chose, and otherwise its edition's.

        >>> MarketDefinition("Pool", edition=2).settings.billing
        'invoices'
        >>> chosen = RuleSettings(billing="statements")
        >>> MarketDefinition("Pool", rules=chosen, edition=2).settings.billing
        'statements'
        """
        defaults = EDITIONS[self.edition]
        stated = vars(self.rules) | vars(self.forward) | vars(self.quotas)
        chosen = {name: stated[name] for name in vars(defaults) if stated[name] is not None}
        return replace(defaults, **chosen)


def edition_changes(definition: MarketDefinition) -> tuple[str, ...]:
    """What the latest edition would change in a market, in a short sentence for each rule.

    >>> edition_changes(MarketDefinition("Pool"))[0]
    'Statements are invoiced monthly, and spot bills are secured by collateral.'
    >>> edition_changes(MarketDefinition("Pool", edition=2))
    ()
    """
    latest = replace(definition, edition=LATEST_EDITION)
    return describe_changes(definition.settings, latest.settings)
