"""A forward period's daily loads and its statements."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from capmarket_core.messages import forward as m
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.forward.lines import ForwardLine
from capmarket_core.rules.units import as_mw
from capmarket_read.projection import Projection, on
from capmarket_read.projections.forward_periods import PERIOD
from capmarket_read.reader import MarketReader
from capmarket_read.rows import Route, Row, RowSpec
from capmarket_read.tables import TableSpec, column

_DAY = timedelta(days=1)


class ForwardLoadView(Row):
    """An LSE's load on a run of days, both ends included."""

    spec = RowSpec(
        key=("period", "participant", "first_day"),
        owners=("participant",),
        topic="forward",
        route=Route(
            "forward/loads",
            "forward_loads",
            "Forward",
            "LSEs' daily loads, by period, LSE and first day.",
            ("period", "participant"),
        ),
    )

    period: str
    participant: str
    first_day: date
    last_day: date
    kw: int


class ForwardStatement(Row):
    """One account's statement for a period. A positive amount is paid by the participant."""

    spec = RowSpec(
        key=("period", "participant"),
        owners=("participant",),
        topic="forward",
        route=Route(
            "forward/statements",
            "forward_statements",
            "Forward",
            "Forward statements with their lines, by period and participant.",
            ("period", "participant"),
        ),
    )

    period: str
    participant: str
    total_cents: int
    lines: list[ForwardLine]


class ForwardLoads(Projection):
    writes = (ForwardLoadView,)

    @on("forward")
    def set_load(self, event: m.ForwardLoadSet, entry: Entry) -> None:
        """Cut these days out of the LSE's runs of days, and put the new run in."""
        first, last = event.first_day, event.last_day
        for run in [*self.group(ForwardLoadView, event.period)]:
            if run.participant == event.participant and run.first_day <= last:
                if run.last_day >= first:
                    self.remove(run)
                if run.first_day < first <= run.last_day:
                    self.put(run.replace(last_day=first - _DAY))
                if run.last_day > last:
                    self.put(run.replace(first_day=last + _DAY))
        if event.kw:
            self.put(ForwardLoadView(**dict(event)))


class ForwardStatements(Projection):
    writes = (ForwardStatement,)

    @on("forward")
    def post(self, event: m.ForwardLinesPosted, entry: Entry) -> None:
        old = self.get(ForwardStatement, event.period, event.participant)
        lines = [*(old.lines if old else ()), *event.lines]
        row = ForwardStatement(
            period=event.period,
            participant=event.participant,
            total_cents=sum(line.amount_cents for line in lines),
            lines=lines,
        )
        self.put(row)


class _PeriodLine(NamedTuple):
    period: str
    line: ForwardLine


def _lines(rows: list[ForwardStatement], _: MarketReader) -> Iterator[_PeriodLine]:
    return (_PeriodLine(row.period, line) for row in rows for line in row.lines)


FORWARD_STATEMENTS = TableSpec(
    "forward_statements",
    "Each forward period's money, which sums to zero with the operator's lines",
    ForwardStatement,
    (
        column("participant", "text", "Whose account it is", "line.participant"),
        column("item", "text", "What the line is for", "line.item"),
        column("amount", "amount", "Positive is paid by the participant", "line.amount_cents"),
        column("mw", "mw", "The MW on each day; blank for a load, which may move", "line.kw"),
        column("days", "count", "The days of the period", "line.days"),
        column(
            "mw_days",
            "number",
            "MW added up over the days",
            lambda row: None if row.line.kw_days is None else as_mw(row.line.kw_days),
        ),
        column(
            "price",
            "price",
            "$/MW-day; for a contract, its gap to the clearing price",
            "line.price_cents",
        ),
        column(
            "multiple",
            "number",
            "What a deficiency charge multiplies the price by",
            "line.multiple",
        ),
        column(
            "reference", "text", "The reconfiguration auction or the contract", "line.reference"
        ),
        PERIOD,
    ),
    _lines,
)
