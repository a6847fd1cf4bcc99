"""The settings that `market.toml` may hold."""

from dataclasses import dataclass
from functools import cache
from zoneinfo import available_timezones

from capmarket_core.rules.calendar import Calendar
from capmarket_core.tables import kinds
from capmarket_core.tables.faults import Unreadable, quote
from capmarket_core.tables.sheet import Style, Value
from capmarket_core.tables.spec import Kind
from capmarket_core.tables.spelling import fold, suggest

Key = tuple[str, ...]

ZONE, AREA, SEASON = "ZONE", "AREA", "SEASON"
PLACEHOLDERS = (ZONE, AREA, SEASON)


@dataclass(frozen=True, slots=True)
class Setting:
    """A placeholder in `name` stands for any name. `required` holds where its table is present."""

    name: str
    kind: Kind
    meaning: str
    default: str = ""
    unit: str = ""
    is_list: bool = False
    required: bool = False

    @property
    def pattern(self) -> Key:
        return tuple(self.name.split("."))


@cache
def _timezones() -> dict[str, str]:
    return {fold(name): name for name in sorted(available_timezones())}


def _timezone(value: Value, style: Style) -> str:
    name = str(value)
    # Listing the zones is slow. But only the list is the same on every kind of file system.
    if name == Calendar().timezone:
        return name
    if known := _timezones().get(fold(name)):
        return known
    remedy = suggest(name, _timezones().values(), "Give an IANA name, such as America/New_York")
    raise Unreadable(f"{quote(name)} is not a time zone", remedy)


SETTINGS = (
    Setting("name", kinds.NAME, "The market's name", "the folder's name"),
    Setting("timezone", Kind("IANA name", _timezone), "Market time", "`America/New_York`"),
    Setting(
        "rules.excess_locality",
        kinds.keyword("count", "disregard"),
        "Whether holdings past a locality's share count in the spot auction",
        "`count`",
    ),
    Setting(
        "rules.disregarded_must_offer",
        kinds.FLAG,
        "Whether disregarded capacity must be offered in the energy market",
        "false",
    ),
    Setting(
        "rules.price_cap_supply_ratio",
        kinds.ratio(0, 100, above=True),
        "Summer supply ÷ requirement, as assumed in shaping price caps",
        "1",
    ),
    Setting(
        "rules.holidays",
        kinds.DATE,
        "All the weekdays that are not business days",
        "US federal holidays",
        is_list=True,
    ),
    Setting("zones.ZONE.parent", kinds.NAME, "The zone around it. Exactly one zone has none"),
    Setting("zones.ZONE.aliases", kinds.NAME, "Other names for it in the tables", is_list=True),
    Setting(
        "zones.ZONE.credit_margin",
        kinds.ratio(0, 100),
        "The mark-up on its monthly price in the spot bidding requirement",
        "the highest of its localities', or 1",
    ),
    Setting("imports.limit_mw", kinds.MW, "The limit over all areas", "the areas' sum", "MW"),
    Setting("imports.areas.AREA.limit_mw", kinds.MW, "The area's limit", "", "MW", required=True),
    Setting("imports.areas.AREA.grandfathered_mw", kinds.MW, "Rights already held", "0", "MW"),
    Setting("imports.opens.SEASON", kinds.TIME, "When the season's requests open", "at once"),
    Setting("forward.start", kinds.DATE, "The period's first day", required=True),
    Setting("forward.end", kinds.DATE, "The period's last day", required=True),
    Setting(
        "forward.forecast_load_mw", kinds.POSITIVE_MW, "Forecast peak load", "", "MW", required=True
    ),
    Setting(
        "forward.pool_requirement",
        kinds.ratio(0, 10, above=True),
        "(1 + reserve margin) × (1 − forced outage rate)",
        required=True,
    ),
    Setting(
        "forward.prices",
        kinds.PRICE,
        "Each round's price, falling",
        unit="$/MW-day",
        is_list=True,
        required=True,
    ),
    Setting("forward.bandwidth_mw", kinds.MW, "A round this near the obligation clears", "0", "MW"),
    Setting(
        "forward.deficiency_multiple",
        kinds.ratio(0, 100),
        "The deficiency charge, as a multiple of the clearing price",
        "2",
    ),
    Setting(
        "forward.coverage_cap",
        kinds.keyword("per-mw-needed", "per-clearing-price"),
        "How the coverage auction's price cap is set",
        "`per-mw-needed`",
    ),
    Setting(
        "forward.short_market",
        kinds.keyword("do-not-start", "clear-at-start-price"),
        "What happens if too little qualifies",
        "`do-not-start`",
    ),
    Setting("forward.min_excess_mw", kinds.MW, "Start condition: the least excess", "", "MW"),
    Setting(
        "forward.max_planned_share",
        kinds.ratio(0, 1),
        "Start condition: the greatest share of planned capacity",
    ),
    Setting("forward.max_import_mw", kinds.MW, "Start condition: the most imports", "", "MW"),
)
