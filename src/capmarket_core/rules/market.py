"""What defines a market: its zones, calendar, import limits and choice of rules."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Literal, TypeAlias

from capmarket_core.rules.calendar import Calendar
from capmarket_core.rules.months import Months, season_of
from capmarket_core.rules.units import require_ratio
from capmarket_core.rules.zones import ZoneTree

ExcessLocality: TypeAlias = Literal["count", "disregard"]


@dataclass(frozen=True)
class RuleSettings:
    """Where the papers offer a choice. The defaults are their proposals."""

    excess_locality: ExcessLocality = "count"
    disregarded_must_offer: bool = False
    price_cap_supply_ratio: Decimal = Decimal(1)

    def __post_init__(self) -> None:
        require_ratio("the price cap's supply ratio", self.price_cap_supply_ratio, 100)
        if not self.price_cap_supply_ratio:
            raise ValueError("the price cap's supply ratio must be above 0")


@dataclass(frozen=True)
class AreaLimit:
    limit_kw: int
    grandfathered_kw: int = 0

    def __post_init__(self) -> None:
        if not 0 <= self.grandfathered_kw <= self.limit_kw:
            raise ValueError("grandfathered rights must lie between zero and the area's limit")


@dataclass(frozen=True)
class ImportLimits:
    """Limits per external area and in total, and when each season's requests open."""

    limit_kw: int = 0
    areas: dict[str, AreaLimit] = field(default_factory=dict)
    opens: dict[Months, datetime] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if sum(area.grandfathered_kw for area in self.areas.values()) > self.limit_kw:
            raise ValueError("grandfathered rights add up to more than the total import limit")
        for season, opens in self.opens.items():
            if season != season_of(season[:7]):
                raise ValueError(f"{season} is not a whole season, such as 2025-05..2025-10")
            if opens.tzinfo is None:
                raise ValueError(f"the opening time for {season} needs a UTC offset")


@dataclass(frozen=True)
class MarketDefinition:
    """Fixed when a market opens. Unless credit is enforced it is only reported."""

    name: str
    zones: ZoneTree = field(default_factory=ZoneTree)
    calendar: Calendar = field(default_factory=Calendar)
    rules: RuleSettings = field(default_factory=RuleSettings)
    imports: ImportLimits = field(default_factory=ImportLimits)
    credit_enforced: bool = True

    def __post_init__(self) -> None:
        if both := [area for area in self.imports.areas if self.zones.resolve(area)]:
            raise ValueError(f"{', '.join(both)} cannot be both a zone and an external area")
