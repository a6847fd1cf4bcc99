"""The settings that `market.toml` may hold."""

from dataclasses import dataclass, fields, replace
from functools import cache
from zoneinfo import available_timezones

from capmarket_core.rules.calendar import Calendar
from capmarket_core.rules.editions import EDITIONS
from capmarket_core.rules.market import MAX_BILLING_DAYS, Quotas
from capmarket_core.tables import kinds
from capmarket_core.tables.dates import parse_months
from capmarket_core.tables.faults import Unreadable, quote
from capmarket_core.tables.numbers import parse_number
from capmarket_core.tables.sheet import Style, Value
from capmarket_core.tables.spec import Kind
from capmarket_core.tables.spelling import fold, suggest

Key = tuple[str, ...]

ZONE, AREA, SEASON, HOLDER = "ZONE", "AREA", "SEASON", "HOLDER"
PLACEHOLDERS = (ZONE, AREA, SEASON, HOLDER)
FORWARD_RULES = ("coverage_offers", "overshoot")
"""The keys of `[forward]` that belong to the market's definition. The rest describe a period."""

_MAX_NOTE_LENGTH = 10_000
_MAX_REASON_LENGTH = 1000


@dataclass(frozen=True, slots=True)
class Setting:
    """One setting. A placeholder in `name` stands for any name.

    `required` holds only where its table is present. `released` says that release 0.1.0 read it.
    """

    name: str
    kind: Kind
    meaning: str
    default: str = ""
    unit: str = ""
    is_list: bool = False
    required: bool = False
    released: bool = False

    @property
    def pattern(self) -> Key:
        return tuple(self.name.split("."))

    @property
    def amendable(self) -> bool:
        """Whether an amendment may change it."""
        first, last = self.pattern[0], self.pattern[-1]
        is_fixed = first in ("timezone", "note", "assume")
        return last in FORWARD_RULES if first == "forward" else not is_fixed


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


def _whole(least: int, most: int) -> Kind:
    def parse(value: Value, style: Style) -> int:
        number = parse_number(value, style, "")
        if not least <= number <= most or number != int(number):
            remedy = f"Give a whole number from {least} to {most:,}"
            raise Unreadable(f"{quote(value)} is out of range", remedy)
        return int(number)

    return Kind(f"whole number from {least} to {most:,}", parse, numeric=True)


def _text(most: int) -> Kind:
    def parse(value: Value, style: Style) -> str:
        if not 0 < len(text := str(value)) <= most:
            message = f"the text has {len(text):,} characters"
            raise Unreadable(message, f"Give from 1 to {most:,}")
        return text

    return Kind("text", parse)


def _month(value: Value, style: Style) -> str:
    if len(months := parse_months(value, style)) > len("2025-05"):
        raise Unreadable(f"{quote(value)} is more than one month", f"Did you mean {months[:7]}?")
    return months


MONTH = Kind("month", _month)
REASON = _text(_MAX_REASON_LENGTH)


def _by_edition(name: str) -> str:
    """A setting's default in each edition, for the manual."""

    def show(value: object) -> str:
        return f"`{value}`" if isinstance(value, str) else str(value).lower()

    return "; ".join(f"edition {n}: {show(getattr(each, name))}" for n, each in EDITIONS.items())


def _of_edition(name: str, kind: Kind, meaning: str) -> Setting:
    return Setting(name, kind, meaning, _by_edition(name.rpartition(".")[2]))


_QUOTAS = {
    "open_orders": "bids, or offers, in one auction",
    "open_proposals": "bilateral proposals",
    "import_requests": "import requests for one month",
}

_RELEASED = (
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
    Setting(
        "imports.areas.AREA.grandfathered_mw",
        kinds.MW,
        "Rights already held",
        "the holders' sum",
        "MW",
    ),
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
_SINCE_RELEASE = (
    Setting("edition", _whole(min(EDITIONS), max(EDITIONS)), "The table of default rules", "1"),
    Setting("note", _text(_MAX_NOTE_LENGTH), "Shown in every report", "the text of `README.md`"),
    Setting(
        "credit_enforced",
        kinds.FLAG,
        "Whether bids need collateral and margin calls are raised. Otherwise credit is reported",
        "whether there is a `collateral.csv`",
    ),
    _of_edition(
        "rules.billing",
        kinds.keyword("statements", "invoices"),
        "Whether statements are invoiced, paid and secured by collateral",
    ),
    Setting(
        "rules.invoice_day",
        _whole(1, MAX_BILLING_DAYS),
        "The business day of each month on which invoices are issued",
        "5",
    ),
    Setting(
        "rules.payment_days",
        _whole(0, MAX_BILLING_DAYS),
        "Business days from an invoice to its due time",
        "2",
    ),
    Setting(
        "rules.payout_days",
        _whole(0, MAX_BILLING_DAYS),
        "Business days from that due time to the payout",
        "2",
    ),
    _of_edition(
        "rules.credit_price_volume",
        kinds.ratio(0, 1),
        "The least net volume, as a share of the requirement, at which a monthly price counts "
        "for credit",
    ),
    _of_edition(
        "rules.unobligated_rights",
        kinds.keyword("final", "provisional"),
        "Whether a later request can scale back granted import rights that are still unsold",
    ),
    _of_edition(
        "rules.transfer_consent",
        kinds.FLAG,
        "Whether the recipient of an import right must agree. In `import_requests.csv` it does",
    ),
    Setting(
        "imports.areas.AREA.holders.HOLDER", kinds.MW, "A holder's grandfathered rights", "", "MW"
    ),
    _of_edition(
        "forward.coverage_offers",
        kinds.keyword("anyone", "demonstrated"),
        "Whether coverage must come from capacity demonstrated beyond a commitment",
    ),
    _of_edition(
        "forward.overshoot",
        kinds.keyword("accept", "ration"),
        "Whether the clock buys all of its clearing round, or only the obligation",
    ),
    *(
        _of_edition(
            f"quotas.{quota.name}",
            _whole(1, 10**9),
            f"The most {_QUOTAS[quota.name]} that a participant may have open",
        )
        for quota in fields(Quotas)
    ),
    Setting(
        "assume.unoffered",
        kinds.keyword("disregard", "offer-at-zero"),
        "What a participant with no load does with holdings that are unoffered at the spot gate",
        "`disregard`, with a warning",
    ),
    Setting(
        "assume.payments",
        kinds.keyword("when-due", "as-recorded"),
        "Whether invoices are paid and defaults settled unasked, or only as the tables say",
        "`when-due`",
    ),
    Setting("assume.end_time", kinds.TIME, "The case stops at this instant", "when all is settled"),
)
_SECTIONS = ("rules", "zones", "imports", "forward", "quotas", "assume")


def _section(setting: Setting) -> int:
    return _SECTIONS.index(setting.pattern[0]) if setting.pattern[1:] else -1


SETTINGS = tuple(
    sorted((*(replace(s, released=True) for s in _RELEASED), *_SINCE_RELEASE), key=_section)
)
AMENDMENT_SETTINGS = (
    Setting("from", MONTH, "The first month under the amended definition", required=True),
    Setting("reason", REASON, "Why it is made", required=True),
    Setting("set_at", kinds.TIME, "When it is made", "at the start"),
    Setting(
        "remove",
        _text(_MAX_REASON_LENGTH),
        'Tables to remove and settings to return to their defaults, as in `["zones.LI"]`',
        is_list=True,
    ),
)
