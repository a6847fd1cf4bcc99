"""A market's journals as the files of a case.

Every accepted command becomes rows with its time, so that playing them gives the same results.
What was set up before any auction opened has no time, and reads like any other case.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from datetime import datetime
from functools import cache
from typing import Any

from capmarket._case.market_file import MARKET_FILE
from capmarket._case.model import Amendment
from capmarket._case.tables import TABLES
from capmarket._case.writing import cell_text, market_file_text, table_bytes
from capmarket._export.accepted import MOMENT, Accepted, accepted_commands, of_kind
from capmarket._export.rows import NEWCOMERS, Change, NoTable, Translator
from capmarket._play.timeline import DEADLINES, ORDER_OF_PLAY
from capmarket_core.messages.setup import AdvanceClock, AmendMarket, MarketAmended, OpenMarket
from capmarket_core.messages.wire import Record
from capmarket_core.rules.calendar import Calendar
from capmarket_core.rules.months import Month, months_in, runs_of
from capmarket_core.tables import kinds
from capmarket_core.tables.faults import Unreadable
from capmarket_core.tables.sheet import Style, tidy

_TABLES = {table.name: table for table in TABLES}
_COLUMNS = {name: {c.name: c for c in table.columns} for name, table in _TABLES.items()}
_AT_THE_START = (
    "amendments",
    "curves",
    "loads",
    "mitigation",
    "auctions",
    "resources",
    "collateral",
)

_README = """\
The market `{market}` as it stood at {end}, written by `capmarket export`.

It holds every participant's sealed orders, so treat it as confidential. Commands that the market
refused are left out. Only the recorded payments happen, and the case stops at that time: to play on
with every invoice paid when due, remove `payments.csv`, `account_changes.csv` and the last two
settings under `[assume]`.
"""


def case_files(records: Sequence[Record]) -> dict[str, bytes]:
    """The files of a case that plays as these journals did. No effect may lack its cause."""
    opening, *commands = accepted_commands(records)
    assert isinstance(opening.command, OpenMarket)
    definition = opening.command.definition
    writer, translator = _Writer(definition.calendar), Translator()
    for accepted in commands:
        writer.add(accepted, translator)
    settled = max(record.now for record in records if record.service == "settlement")
    end = max(settled, writer.instants.time or settled)
    assume = {"unoffered": "disregard", "payments": "as-recorded", "end_time": end}
    readme = _README.format(market=records[0].market, end=definition.calendar.show(end))
    return {
        MARKET_FILE: market_file_text(definition, writer.amendments, assume).encode(),
        "README.md": readme.encode(),
        **{f"{name}.csv": table_bytes(_TABLES[name], rows) for name, rows in writer.tables()},
    }


class _Instants:
    """Gives each change a time at which a case plays it in its real order.

    A case plays the rows of one instant table by table. Where the market took them in another
    order, the later row gets a time one microsecond later. `time` is None at the start.
    """

    def __init__(self) -> None:
        self.time: datetime | None = None
        self._table = ORDER_OF_PLAY[0]
        self._claims: set[tuple[str, Hashable]] = set()
        self._first_opening: datetime | None = None

    def place(self, change: Change, at: datetime) -> datetime | None:
        claims = {(change.table, claim) for claim in change.claims}
        if self.time is None and self._fits_the_start(change, at) and not claims & self._claims:
            self._claims |= claims
            return None
        if self.time is None or at > self.time:
            self.time, self._claims = at, set()
        elif claims & self._claims or _rank(change.table) < _rank(self._table):
            self.time, self._claims = self.time + MOMENT, set()
        self._table = change.table
        self._claims |= claims
        return self.time

    def let_deadlines_fall(self, at: datetime) -> None:
        """Note that a sandbox's clock was moved, so that money recorded next comes after that."""
        if self.time is not None and (at > self.time or _rank(self._table) < _rank(DEADLINES)):
            self.place(Change(DEADLINES, ()), at)

    def _fits_the_start(self, change: Change, at: datetime) -> bool:
        """Whether nothing has happened yet that the order of set-up could bear on."""
        openings = [row["opens"] for row in change.rows if change.table == "auctions"]
        self._first_opening = min(filter(None, (self._first_opening, *openings)), default=None)
        if change.table not in _AT_THE_START or (self._first_opening or at + MOMENT) <= at:
            return False
        # Caps are shaped once, by the curves and the rules as they then are.
        capped = {month for table, month in self._claims if table == "mitigation"}
        if change.table == "curves":
            return capped.isdisjoint(months_in(change.rows[0]["months"]))
        return not (capped and change.table == "amendments")


def _rank(table: str) -> int:
    return ORDER_OF_PLAY.index(table)


class _Writer:
    """Collects the changes of a market's commands as the cells of tables."""

    def __init__(self, calendar: Calendar) -> None:
        self.instants = _Instants()
        self.amendments: list[Amendment] = []
        self._calendar = calendar
        self._rows: defaultdict[str, list[dict[str, Any]]] = defaultdict(list, auctions=[])
        self._set: defaultdict[tuple[str, datetime | None, Hashable], dict[Month, object]]
        self._set = defaultdict(dict)
        self._reads_back = cache(self._cell_reads_back)

    def add(self, accepted: Accepted, translator: Translator) -> None:
        command, at = accepted.command, accepted.at
        if isinstance(command, AdvanceClock):
            if not command.before_deadlines:
                self.instants.let_deadlines_fall(command.to)
        elif isinstance(command, AmendMarket):
            # There are several if the market carried the change into later amendments.
            for amended in of_kind(accepted.decided, MarketAmended):
                self._amend(amended, at)
        else:
            for change in self._changes(accepted, translator):
                self._add(change, at)

    def tables(self) -> Iterator[tuple[str, list[dict[str, str]]]]:
        """Each table that has rows. The auctions table is always there, for it is the calendar."""
        tables = defaultdict(list, {name: list(rows) for name, rows in self._rows.items()})
        for (table, time, _), by_month in self._set.items():
            for months, rows in runs_of(by_month):
                assert isinstance(rows, list)
                for name, row in _with_tables(table, rows):
                    tables[name].append(row | {"months": months, "set_at": time})
        for name, rows in tables.items():
            columns, calendar = _COLUMNS[name], self._calendar
            yield (
                name,
                [{k: cell_text(columns[k], v, calendar) for k, v in r.items()} for r in rows],
            )

    def _changes(self, accepted: Accepted, translator: Translator) -> list[Change]:
        """A command's changes or, if no table can hold them exactly, the command itself."""
        try:
            changes = translator.changes(accepted)
            if all(map(self._is_exact, changes)):
                return changes
        except NoTable:
            pass
        fields = accepted.command.model_dump_json(exclude={"type"})
        return [Change("commands", ({"command": accepted.command.type, "fields": fields},))]

    def _add(self, change: Change, at: datetime) -> None:
        if change.table == NEWCOMERS:
            self._rows["participants"] += change.rows
            return
        time = self.instants.place(change, at)
        if change.subject is None:
            column = "set_at" if "set_at" in _COLUMNS[change.table] else "time"
            self._rows[change.table] += (row | {column: time} for row in change.rows)
        else:
            rows = [row | {"months": None} for row in change.rows]
            by_month = self._set[change.table, time, change.subject]
            by_month |= dict.fromkeys(months_in(change.rows[0]["months"]), rows)

    def _amend(self, amended: MarketAmended, at: datetime) -> None:
        # A case makes the amendments of one instant in order of month.
        month, last = amended.from_month, self.amendments[-1:]
        claims = frozenset({month, *(a.from_month for a in last if a.from_month > month)})
        time = self.instants.place(Change("amendments", (), claims=claims), at)
        self.amendments.append(
            Amendment(
                file=MARKET_FILE,
                line=1,
                time=time,
                from_month=month,
                reason=amended.reason,
                definition=amended.definition,
            )
        )

    def _is_exact(self, change: Change) -> bool:
        table = "participants" if change.table == NEWCOMERS else change.table
        return all(
            self._reads_back(name, column, value)
            for name, row in _with_tables(table, change.rows)
            for column, value in row.items()
            if value is not None
        )

    def _cell_reads_back(self, table: str, name: str, value: object) -> bool:
        """The API takes a few values that a table would change or refuse, such as a long name."""
        column = _COLUMNS[table][name]
        text = tidy(cell_text(column, value, self._calendar))
        try:
            read = column.kind.parse(text, Style(self._calendar))
        except Unreadable:
            return False
        return read == value or (read is None and value == kinds.REST)


def _with_tables(
    table: str, rows: Sequence[dict[str, Any]]
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each row with its table. After a curve's own row come those of its points."""
    for number, row in enumerate(rows):
        yield "curve_points" if number and table == "curves" else table, row
