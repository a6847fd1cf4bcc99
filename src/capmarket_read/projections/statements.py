"""Statements and their lines. A positive amount is paid by the participant."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import Literal, TypeAlias, cast, get_args

from pydantic import Field

from capmarket_core.messages.results import LinesPosted
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.ledger import Item, Line, LossShare, Portion, WriteOff, entry_id
from capmarket_core.rules.load_shifts import LoadShift
from capmarket_core.rules.months import Month
from capmarket_core.rules.price_caps import binding_cap
from capmarket_read.projection import Projection, on
from capmarket_read.projections.awards import AwardView
from capmarket_read.projections.caps import PriceCapView
from capmarket_read.reader import MarketReader
from capmarket_read.rows import Route, Row, RowSpec, as_for
from capmarket_read.tables import MONTH, TableSpec, column

ReleasedItem: TypeAlias = Literal[
    "strip_purchase",
    "strip_sale",
    "monthly_purchase",
    "monthly_sale",
    "spot_purchase",
    "spot_sale",
    "supplemental_fee",
    "supplemental_fund",
    "supplemental_sale",
    "supplemental_rebate",
    "price_cap_rebate",
    "correction",
]
_RELEASED_ITEMS = frozenset(get_args(ReleasedItem))


class StatementView(Row):
    """One participant's month, added up by each line's `item` and by its `exact_item`."""

    spec = RowSpec(
        key=("month", "participant"),
        owners=("participant",),
        topic="statements",
        route=Route(
            "statements",
            "statements",
            "Results",
            "Statement totals, by month and participant.",
            ("month", "participant"),
        ),
    )

    month: Month
    participant: str
    total_cents: int
    by_item_cents: dict[str, int]
    lines: int
    by_exact_item_cents: dict[str, int] = Field(default_factory=dict)


class LineView(Row):
    """A statement line, the `number`th of its month.

    `item` is `correction` for each `exact_item` that release 0.1.0 did not have. A rebate has a
    `portion`, and a correction names the entry that it `corrects`. A load shift, a write-off and
    a share of one have the figures that they were worked from in `working`.
    """

    spec = RowSpec(
        key=("month", "number"),
        owners=("participant",),
        topic="statements",
        route=Route(
            "statement-lines",
            "statement_lines",
            "Results",
            "Statement lines, by month and in the order posted.",
            ("month", "participant", "auction", "exact_item"),
        ),
    )

    entry: str
    month: Month
    participant: str
    item: ReleasedItem
    zone: str | None
    amount_cents: int
    kw: int | None = None
    price_cents: int | None = None
    uncapped_cents: int | None = None
    portion: Portion | None = None
    corrects: str | None = None
    auction: str | None = None
    reason: str | None = None
    at: datetime
    number: int = 0
    exact_item: Item = as_for("item")
    working: LoadShift | WriteOff | LossShare | None = None


class Lines(Projection):
    writes = (LineView,)

    @on("settlement")
    def post(self, event: LinesPosted, entry: Entry) -> None:
        for number, line in enumerate(event.lines, event.first_number):
            row = LineView(
                entry=entry_id(event.month, number),
                month=event.month,
                number=number,
                participant=line.participant,
                item=released_item(line.item),
                exact_item=line.item,
                zone=line.zone,
                amount_cents=line.amount_cents,
                kw=line.kw,
                price_cents=line.price_cents,
                uncapped_cents=line.uncapped_cents,
                portion=line.portion,
                corrects=line.corrects,
                working=line.working,
                auction=event.auction,
                reason=event.reason,
                at=entry.at,
            )
            self.put(row)


class Statements(Projection):
    writes = (StatementView,)

    @on("settlement")
    def add_up(self, event: LinesPosted, entry: Entry) -> None:
        by_participant: defaultdict[str, list[Line]] = defaultdict(list)
        for line in event.lines:
            by_participant[line.participant].append(line)
        for participant, lines in by_participant.items():
            old = self.get(StatementView, event.month, participant)
            cents = Counter(old.by_item_cents if old else {})
            exact_cents = Counter(old.by_exact_item_cents if old else {})
            for line in lines:
                cents[released_item(line.item)] += line.amount_cents
                exact_cents[line.item] += line.amount_cents
            row = StatementView(
                month=event.month,
                participant=participant,
                total_cents=cents.total(),
                by_item_cents=cents,
                by_exact_item_cents=exact_cents,
                lines=len(lines) + (old.lines if old else 0),
            )
            self.put(row)


def awards_behind(market: MarketReader, line: LineView) -> list[AwardView]:
    """The awards that a line of a sale or a purchase adds up."""
    owner, month = line.participant, line.month
    side = "sell" if line.item.endswith("_sale") else "buy"
    if line.auction is None or not line.item.endswith(("_sale", "_purchase")):
        return []
    zones = market.definition_for(month).zones
    caps = [row.terms for row in market.rows(PriceCapView, month=month, participant=owner)]

    def prices(award: AwardView) -> tuple[int | None, int]:
        cap = binding_cap(zones, caps, owner, award.zone, month, award.resource)
        if side == "sell" and cap and cap.cents_in(month) < award.price_cents:
            return award.price_cents, cap.cents_in(month)
        return None, award.price_cents

    own = market.rows(AwardView, auction=line.auction, participant=owner, side=side, zone=line.zone)
    return [award for award in own if prices(award) == (line.uncapped_cents, line.price_cents)]


def released_item(item: Item) -> ReleasedItem:
    return cast(ReleasedItem, item if item in _RELEASED_ITEMS else "correction")


def _by_participant(rows: list[LineView], _: MarketReader) -> Iterable[LineView]:
    return sorted(rows, key=lambda row: (row.month, row.participant))


def _note(line: LineView) -> str | None:
    return f"corrects {line.corrects}: {line.reason}" if line.corrects else line.reason


STATEMENTS = TableSpec(
    "statements",
    "Every charge and credit. Each month sums to zero, the operator's account included.",
    LineView,
    (
        MONTH,
        column("participant", "text", "The participant, or `(operator)`"),
        column("item", "text", "What the line is for", "exact_item"),
        column("zone", "text", "The location bought or sold, or the zone of a fee or rebate"),
        column("mw", "mw", "Blank for a rebate or a correction"),
        column("price", "price", "$/kW-month"),
        column("amount", "amount", "Positive is paid by the participant"),
        column("entry", "text", "The line's id, for `explain` and for corrections"),
        column("note", "text", "The entry that it corrects, and any reason given", _note),
    ),
    _by_participant,
)
