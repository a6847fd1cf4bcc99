"""Business days, and when auctions open and close."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from typing import Literal, TypeAlias, get_args
from zoneinfo import ZoneInfo

from capmarket_core.rules.months import Month, Months, first_day, months_in

AuctionKind: TypeAlias = Literal["strip", "monthly", "spot", "supplemental"]
AUCTION_KINDS: tuple[AuctionKind, ...] = get_args(AuctionKind)

OPENING_TIME = time(8)
CLOSING_TIME = time(17)
_DAYS_AHEAD = {"strip": 30, "monthly": 15}
_SPOT_BUSINESS_DAYS_AHEAD = 4
_SUPPLEMENTAL_BUSINESS_DAYS = 2
_STATUTORY = (
    "New Year's Day",
    "Birthday of Martin Luther King",
    "Washington's Birthday",
    "Memorial Day",
    "Juneteenth",
    "Independence Day",
    "Labor Day",
    "Columbus Day",
    "Veterans Day",
    "Thanksgiving Day",
    "Christmas Day",
)


def auction_id(kind: AuctionKind, months: Months) -> str:
    """An auction's name, such as `monthly-2025-06` or `strip-2025-05..2025-10`."""
    return f"{kind}-{months}"


@dataclass(frozen=True)
class Auction:
    """An auction, open from `opens` until just before `closes`. Each move raises `revision`."""

    kind: AuctionKind
    months: Months
    opens: datetime
    closes: datetime
    revision: int = 0

    @property
    def id(self) -> str:
        return auction_id(self.kind, self.months)

    @property
    def each_month(self) -> tuple[Month, ...]:
        return months_in(self.months)

    @property
    def rank(self) -> int:
        """Its place in the order of clearing, among auctions that close at one instant."""
        return AUCTION_KINDS.index(self.kind)


@dataclass(frozen=True)
class Calendar:
    """The market's time zone and days off. With no list, the US federal holidays are off."""

    timezone: str = "America/New_York"
    holidays: tuple[date, ...] | None = None

    def __post_init__(self) -> None:
        try:
            ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{self.timezone!r} is not a time zone") from None

    def local(self, instant: datetime) -> datetime:
        return instant.astimezone(ZoneInfo(self.timezone))

    def show(self, instant: datetime) -> str:
        return f"{self.local(instant):%Y-%m-%d %H:%M %Z}"

    def at(self, day: date, clock: time) -> datetime:
        """A time of day in market time, as an instant in UTC."""
        return datetime.combine(day, clock, ZoneInfo(self.timezone)).astimezone(UTC)

    def is_business_day(self, day: date) -> bool:
        days_off = _federal_holidays(day.year) if self.holidays is None else self.holidays
        return day.weekday() < 5 and day not in days_off

    def add_business_days(self, day: date, count: int) -> date:
        step = timedelta(days=1 if count > 0 else -1)
        for _ in range(abs(count)):
            day += step
            while not self.is_business_day(day):
                day += step
        return day

    def close_of_business(self, after: datetime, business_days: int) -> datetime:
        """17:00 so many business days after an instant.

        >>> friday = datetime(2006, 2, 17, 14, tzinfo=UTC)  # The Monday is a holiday.
        >>> Calendar().show(Calendar().close_of_business(friday, 2))
        '2006-02-22 17:00 EST'
        """
        day = self.add_business_days(self.local(after).date(), business_days)
        return self.at(day, CLOSING_TIME)


def default_auction(calendar: Calendar, kind: AuctionKind, months: Months) -> Auction:
    """An auction on the default calendar.

    >>> Calendar().show(default_auction(Calendar(), "spot", "2025-06").closes)
    '2025-05-27 17:00 EDT'
    """
    if kind == "supplemental":
        return supplemental_after(calendar, default_auction(calendar, "spot", months))
    start = first_day(months_in(months)[0])
    if kind == "spot":
        last_day = calendar.add_business_days(start, -_SPOT_BUSINESS_DAYS_AHEAD)
    else:
        last_day = start - timedelta(days=_DAYS_AHEAD[kind])
        if not calendar.is_business_day(last_day):
            last_day = calendar.add_business_days(last_day, -1)
    opens = calendar.at(calendar.add_business_days(last_day, -1), OPENING_TIME)
    return Auction(kind, months, opens, calendar.at(last_day, CLOSING_TIME))


def supplemental_after(calendar: Calendar, spot: Auction) -> Auction:
    """The supplemental auction that follows a spot auction."""
    closes = calendar.close_of_business(spot.closes, _SUPPLEMENTAL_BUSINESS_DAYS)
    return Auction("supplemental", spot.months, spot.closes, closes, spot.revision)


@cache
def _federal_holidays(year: int) -> frozenset[date]:
    import holidays  # Slow to load, and many commands need no calendar.

    closures = holidays.country_holidays(
        "US", years=year, categories=("government",), language="en_US"
    )
    # The library also lists one-off closures, which come too late for a market's calendar.
    return frozenset(day for day, name in closures.items() if name.startswith(_STATUTORY))
