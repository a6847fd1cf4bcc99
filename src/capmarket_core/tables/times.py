"""Times of day, in market time unless they say otherwise."""

import re
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from capmarket_core.tables.dates import day_in, plain_text
from capmarket_core.tables.faults import Unreadable, quote
from capmarket_core.tables.sheet import Style, Value

_TIME = re.compile(
    r"(?P<day>.+?)(?:t|,? |,? at )(?P<hour>[0-9]{1,2})(?=:| ?[ap]\.?m)"
    r"(?::(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2})(?:[.,](?P<part>[0-9]{1,6})0*)?)?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<name>[a-z]{1,5})?(?P<offset>[-+](?:[01][0-9]|2[0-3])(?::?[0-5][0-9])?)?"
)
_UTC_NAMES = ("z", "utc", "gmt")
_STATED_OFFSET = re.compile(r"(?:utc|gmt|z)? ?(?:([-+])(1[0-4]|0?[0-9])(?::?([0-5][0-9]))?)?")
_REGIONS = {"eastern": "et", "central": "ct", "mountain": "mt", "pacific": "pt"}
_FORM = "Write it as 2025-05-27 17:00, in market time or with its offset from UTC"


def parse_time(value: Value, style: Style) -> datetime:
    """An instant in UTC. A date alone is the start of that day.

    >>> str(parse_time("5/27/2025 5:00 PM", Style()))
    '2025-05-27 21:00:00+00:00'
    """
    text = plain_text(value)
    zone, stated_name = _stated_zone(style)
    match = _TIME.fullmatch(text)
    if not match:
        return _in_utc(datetime.combine(_day(text, value, style), time(), zone), stated_name)
    day = _day(match["day"], value, style, has_half=bool(match["half"]))
    clock = _clock(match, value)
    name, offset = match["name"], match["offset"]
    if offset and name not in (None, *_UTC_NAMES):
        raise Unreadable(f"{quote(value)} gives two time zones", "Keep only the offset")
    if offset or name in _UTC_NAMES:
        return datetime.combine(day, clock, _fixed(offset or "+00")).astimezone(UTC)
    if name:
        zone = zone if isinstance(zone, ZoneInfo) else ZoneInfo(style.calendar.timezone)
    return _in_utc(datetime.combine(day, clock, zone), name or stated_name)


def parse_deadline(value: Value, style: Style) -> datetime:
    """An instant that must have its time of day, as a date could mean either end of the day."""
    instant = parse_time(value, style)
    if not _TIME.fullmatch(plain_text(value)):
        raise Unreadable(f"{quote(value)} has no time of day", _FORM)
    return instant


def _stated_zone(style: Style) -> tuple[tzinfo, str | None]:
    """The zone of a time that names none, and the abbreviation that it must go by, if any."""
    market = ZoneInfo(style.calendar.timezone)
    stated = style.timezone.lower().removesuffix(" time")
    if stated in ("", "local", "market"):
        return market, None
    if match := _STATED_OFFSET.fullmatch(stated):
        return _fixed(f"{match[1] or '+'}{int(match[2] or 0):02}{match[3] or ''}"), None
    if re.fullmatch("[a-z]{2,4}", stated) or stated in _REGIONS:
        return market, _REGIONS.get(stated, stated)
    try:
        return ZoneInfo(style.timezone), None
    except (KeyError, ValueError, OSError):
        remedy = "Give UTC, an offset such as UTC-05:00, or a name such as America/Chicago"
        raise Unreadable(f"{quote(style.timezone)} is not a time zone", remedy) from None


def _day(text: str, value: Value, style: Style, has_half: bool = False) -> date:
    day = day_in(text, replace(style, month_first=True) if has_half else style)
    if day is None:
        raise Unreadable(f"{quote(value)} is not a date and time", _FORM)
    return day


def _clock(match: re.Match[str], value: Value) -> time:
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    hours = range(1, 13) if match["half"] else range(24)
    if hour not in hours or minute > 59 or second > 59:
        raise Unreadable(f"{quote(value)} is not a time on the clock", _FORM)
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    return time(hour, minute, second, int((match["part"] or "").ljust(6, "0")))


def _fixed(offset: str) -> timezone:
    digits = offset[1:].replace(":", "")
    span = timedelta(hours=int(digits[:2]), minutes=int(digits[2:] or 0))
    return timezone(-span if offset[0] == "-" else span)


def _in_utc(local: datetime, abbreviation: str | None) -> datetime:
    shown = f"{local:%Y-%m-%d %H:%M}"
    if local.astimezone(UTC).astimezone(local.tzinfo).time() != local.time():
        raise Unreadable(
            f"{shown} does not exist in {local.tzinfo}: daylight saving skips it",
            "Give a time before or after the change, or add an offset",
        )
    readings = {(r := local.replace(fold=fold)).astimezone(UTC): r for fold in (0, 1)}
    if abbreviation:
        readings = {utc: r for utc, r in readings.items() if _goes_by(r, abbreviation)}
        if not readings:
            raise Unreadable(
                f"market time on {local:%Y-%m-%d} is {local:%Z}, not {abbreviation.upper()}",
                f"Convert it to market time, or replace {abbreviation.upper()} by its UTC offset",
            )
    if len(readings) > 1:
        first, second = (reading.isoformat(" ", "minutes") for reading in readings.values())
        raise Unreadable(
            f"{shown} happens twice in {local.tzinfo}: daylight saving repeats it",
            f"Write {first} or {second}",
        )
    return next(iter(readings))


def _goes_by(local: datetime, abbreviation: str) -> bool:
    """Whether a time has this abbreviation. EST and EDT share the year; ET and EPT cover it."""
    name = (local.tzname() or "").lower()
    all_year = (f"{name[0]}t", f"{name[0]}pt") if re.fullmatch("[ecmp][sd]t", name) else ()
    return abbreviation in (name, *all_year)
