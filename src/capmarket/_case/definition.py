"""From a case's settings to the market that they define."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

from capmarket._case.market_file import MarketFile
from capmarket._case.model import Amendment, ForwardPeriod
from capmarket._case.settings import AMENDMENT_SETTINGS, FORWARD_RULES, SETTINGS, Key
from capmarket_core.rules.calendar import Calendar
from capmarket_core.rules.market import (
    AreaLimit,
    ForwardSettings,
    ImportLimits,
    MarketDefinition,
    Quotas,
    RuleSettings,
)
from capmarket_core.rules.months import Month
from capmarket_core.rules.units import MAX_KW, show_mw
from capmarket_core.rules.zones import MAX_ZONES, Zone, ZoneTree
from capmarket_core.tables.faults import quote
from capmarket_core.tables.spelling import suggest

MAX_AREAS = 200
MAX_ALIASES = 2000
MAX_FORWARD_DAYS = 3660

_LONG_AGO = datetime.min.replace(tzinfo=UTC)


@dataclass(frozen=True)
class StatedMarket:
    """What a market file defines, as far as it could be read.

    A part is None where its settings are at fault, and the tables are not checked against it.
    """

    settings: MarketFile
    calendar: Calendar
    rules: RuleSettings
    zones: ZoneTree | None
    imports: ImportLimits | None
    forward: ForwardPeriod | None
    zone_by_alias: dict[str, str] | None
    areas: list[str] | None
    amended: tuple["StatedMarket", ...] = ()

    @property
    def edition(self) -> int:
        return int(self.settings.get("edition", default=1))

    @property
    def holders(self) -> list[str]:
        """The holders of grandfathered rights, in any month."""
        keys = (key for each in (self, *self.amended) for key in each.settings.values)
        return [key[-1] for key in keys if key[0] == "imports" and key[3:-1] == ("holders",)]

    @property
    def is_recorded(self) -> bool:
        """Whether the case is a record of a live market, whose later months may be half set up."""
        return bool(self.settings.get("assume", "payments") == "as-recorded")

    @property
    def from_month(self) -> Month:
        """An amendment's first month. One that cannot be read is taken to hold throughout."""
        return str(self.settings.get("from", default=""))

    def in_month(self, month: Month) -> "StatedMarket":
        """The market as the amendments leave it for one month."""
        holding = (market for market in reversed(self.amended) if market.from_month <= month)
        return max(holding, key=lambda market: market.from_month, default=self)

    def definition(self, name: str, credit_enforced: bool) -> MarketDefinition:
        """The definition of a market that has no fault. The arguments are defaults."""
        assert self.zones is not None
        assert self.imports is not None
        settings = self.settings
        forward = {k: v for k, v in _under(settings, "forward").items() if k in FORWARD_RULES}
        return MarketDefinition(
            name=settings.get("name", default=name),
            zones=self.zones,
            calendar=self.calendar,
            rules=self.rules,
            imports=self.imports,
            credit_enforced=settings.get("credit_enforced", default=credit_enforced),
            edition=settings.get("edition", default=1),
            forward=ForwardSettings(**forward),
            quotas=Quotas(**_under(settings, "quotas")),
        )

    def amendments(self, name: str, credit_enforced: bool) -> tuple[Amendment, ...]:
        return tuple(
            Amendment(
                file=market.settings.file,
                line=market.settings.line_of() or 1,
                time=market.settings.get("set_at"),
                from_month=market.from_month,
                reason=market.settings.get("reason"),
                definition=market.definition(name, credit_enforced),
            )
            for market in self.amended
        )


def define_market(settings: MarketFile) -> StatedMarket:
    """The market and its amendments. Faults are added to `settings`."""
    market = replace(_define(settings), forward=_forward(settings))
    if market.is_recorded:
        _require(settings, [("assume", "end_time")])
    for (_, month), number, table in sorted(_numbered_amendments(settings)):
        amended = market.in_month(month).settings.amended(number, table)
        _require(amended, (setting.pattern for setting in AMENDMENT_SETTINGS if setting.required))
        market = replace(market, amended=(*market.amended, _define(amended)))
    return market


def has_forward_period(settings: MarketFile) -> bool:
    """Whether `[forward]` describes a period, and does not just choose the rules for one."""
    keys = {key[1] for key in (*settings.values, *settings.bad) if key[:-1] == ("forward",)}
    return settings.has("forward") and not (keys and keys <= set(FORWARD_RULES))


def _numbered_amendments(
    settings: MarketFile,
) -> Iterator[tuple[tuple[datetime, Month], int, dict[str, Any]]]:
    """Each amendment after what orders them: when it is made, its month and its place."""
    for number, table in enumerate(settings.amendment_tables(), start=1):
        # This trial reading has no faults to report, since each is read again in its turn.
        trial = MarketFile(values=_only(settings, "timezone")).amended(number, table)
        yield (trial.get("set_at", default=_LONG_AGO), trial.get("from", default="")), number, table


def _only(settings: MarketFile, name: str) -> dict[Key, Any]:
    return {key: value for key, value in settings.values.items() if key == (name,)}


def _rules(settings: MarketFile) -> RuleSettings:
    try:
        return RuleSettings(
            **{k: v for k, v in _under(settings, "rules").items() if k != "holidays"}
        )
    except ValueError as error:
        settings.refuse(("rules",), str(error), "Lower one of them")
        return RuleSettings()


def _define(settings: MarketFile) -> StatedMarket:
    calendar = Calendar(
        settings.get("timezone", default=Calendar().timezone), settings.get("rules", "holidays")
    )
    zone_by_alias = _zone_by_alias(settings)
    zones = None if zone_by_alias is None else _zones(settings, zone_by_alias)
    # A fault in a figure leaves the names in no doubt, so the tables can still be checked.
    areas_are_known = not any(
        bad == ("imports", "areas", *bad[2:3])[: len(bad)] for bad in settings.bad
    )
    areas = settings.names_in("imports", "areas") if areas_are_known else None
    imports = _imports(settings, zone_by_alias or {})
    return StatedMarket(
        settings, calendar, _rules(settings), zones, imports, None, zone_by_alias, areas
    )


def _under(settings: MarketFile, *table: str) -> dict[str, Any]:
    return {key[-1]: value for key, value in settings.values.items() if key[:-1] == table}


def _require(settings: MarketFile, keys: Iterable[Key]) -> None:
    for key in keys:
        if key not in settings.values and settings.is_sound(*key):
            settings.refuse(key, "the setting is missing", f"Add {key[-1]} to this table")


def _zone_by_alias(settings: MarketFile) -> dict[str, str] | None:
    names = settings.names_in("zones")
    aliases = {name: settings.get("zones", name, "aliases", default=()) for name in names}
    if len(names) > MAX_ZONES or sum(map(len, aliases.values())) > MAX_ALIASES:
        message = f"the market exceeds the limit of {MAX_ZONES} zones or {MAX_ALIASES:,} aliases"
        settings.refuse(("zones",), message, "Merge some of them")
        return None
    owners = {name: name for name in names}
    for name in names:
        for alias in aliases[name]:
            if (owner := owners.setdefault(alias, name)) != name:
                message = f"{quote(alias)} already stands for {owner}"
                settings.refuse(("zones", name, "aliases"), message, "Give each name to one zone")
    in_doubt = (
        bad[:1] in ((), ("zones",)) and bad[2:] in ((), ("aliases",)) for bad in settings.bad
    )
    return None if any(in_doubt) else owners


def _zones(settings: MarketFile, zone_by_alias: dict[str, str]) -> ZoneTree | None:
    names = settings.names_in("zones")
    zones = []
    for name in names:
        parent = settings.get("zones", name, "parent")
        if parent is not None and parent not in zone_by_alias:
            message = f"{quote(parent)} is not a zone"
            remedy = suggest(parent, [n for n in names if n != name], f"Add [zones.{parent}]")
            settings.refuse(("zones", name, "parent"), message, remedy)
        aliases = tuple(alias for alias, zone in zone_by_alias.items() if alias != zone == name)
        margin = settings.get("zones", name, "credit_margin")
        zones.append(Zone(name, zone_by_alias.get(parent), aliases, margin))
    if not all(settings.is_sound("zones", name, "parent") for name in names):
        return None
    try:
        return ZoneTree(tuple(zones))
    except ValueError as error:
        remedy = "Give every zone but the whole control area a parent that lies around it"
        settings.refuse(("zones",), str(error), remedy)
        return None


def _imports(settings: MarketFile, zone_by_alias: dict[str, str]) -> ImportLimits | None:
    names = settings.names_in("imports", "areas")
    if len(names) > MAX_AREAS:
        message = f"the market exceeds the limit of {MAX_AREAS} external areas"
        settings.refuse(("imports", "areas"), message, "Merge some of them")
        return None
    areas = {}
    for name in names:
        key = ("imports", "areas", name)
        _require(settings, [(*key, "limit_mw")])
        limit_kw = settings.get(*key, "limit_mw", default=MAX_KW)
        holders = _under(settings, *key, "holders")
        held_kw = settings.get(*key, "grandfathered_mw", default=sum(holders.values()))
        if name in zone_by_alias:
            settings.refuse(key, f"{name} is both a zone and an external area", "Rename one")
        elif held_kw > limit_kw:
            message = f"{show_mw(held_kw)} is more than the area's limit of {show_mw(limit_kw)}"
            settings.refuse((*key, "grandfathered_mw"), message, "Lower it, or raise the limit")
        elif (holders_kw := sum(holders.values())) > held_kw:
            message = f"the holders have {show_mw(holders_kw)}, of {show_mw(held_kw)} grandfathered"
            settings.refuse((*key, "holders"), message, "Lower them, or raise grandfathered_mw")
        else:
            areas[name] = AreaLimit(limit_kw, held_kw, holders)
    total_kw = settings.get("imports", "limit_mw", default=sum(a.limit_kw for a in areas.values()))
    if (held_kw := sum(area.grandfathered_kw for area in areas.values())) > total_kw:
        message = f"grandfathered rights of {show_mw(held_kw)} exceed the total limit"
        settings.refuse(("imports", "limit_mw"), message, "Raise the limit, or lower them")
    if not settings.is_sound("imports"):
        return None
    return ImportLimits(total_kw, areas, _under(settings, "imports", "opens"))


def _forward(settings: MarketFile) -> ForwardPeriod | None:
    if not has_forward_period(settings):
        return None
    _require(settings, (s.pattern for s in SETTINGS if s.required and s.pattern[0] == "forward"))
    given = {k: v for k, v in _under(settings, "forward").items() if k not in FORWARD_RULES}
    if "start" in given and "end" in given:
        days = (given["end"] - given["start"]).days + 1
        if days < 1:
            settings.refuse(("forward", "end"), "the period ends before it starts", "End it later")
        elif days > MAX_FORWARD_DAYS:
            message = f"the period exceeds the limit of {MAX_FORWARD_DAYS:,} days"
            settings.refuse(("forward", "end"), message, "Check both dates")
    prices = given.get("prices")
    if prices is not None and (not prices or list(prices) != sorted(set(prices), reverse=True)):
        message = "there must be a price, and each must be lower than the one before"
        settings.refuse(("forward", "prices"), message, "List them from the highest down")
    if "forecast_load_mw" in given and "pool_requirement" in given:
        needed_kw = given["forecast_load_mw"] * given["pool_requirement"]
        if not 1000 <= needed_kw <= MAX_KW:
            message = f"the obligation must lie between 1 MW and {show_mw(MAX_KW)}"
            settings.refuse(("forward", "forecast_load_mw"), message, "Check the figure's unit")
    if not settings.is_sound("forward"):
        return None
    given["prices_cents"] = given.pop("prices")
    return ForwardPeriod(**{name.replace("_mw", "_kw"): value for name, value in given.items()})
