"""Spot prices for many scenarios of totals, without playing a market for each.

A case of totals has no orders of its own: all its supply is offered at $0. So its prices need only
the rules that read a curve, make up the stand-ins and clear the spot auction, and those are called
here directly. Whatever may be wrong with a scenario is left to `load_case` to say.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NoReturn

from capmarket._case.curves import curve_row
from capmarket._case.load import CaseError, inspect_case
from capmarket._case.tables import CURVES
from capmarket._case.totals import remainders
from capmarket._case.warning import emit
from capmarket._collector import rare_collections
from capmarket_core.rules.calendar import Calendar
from capmarket_core.rules.curves import DemandCurve
from capmarket_core.rules.months import Month, months_in
from capmarket_core.rules.spot import clear_spot
from capmarket_core.rules.zones import ZoneTree
from capmarket_core.tables.faults import Fault, Unreadable, frame_name, quote
from capmarket_core.tables.frames import frame_sheet
from capmarket_core.tables.limits import Limits
from capmarket_core.tables.reader import read_table
from capmarket_core.tables.spec import Record
from capmarket_core.tables.spelling import fold

if TYPE_CHECKING:
    import pandas

_FILE = frame_name(CURVES.name)
_SCENARIO = "scenario"
_CURVE_FIELDS = [
    column.field for column in CURVES.columns if column.name not in ("months", "zone", "supply_mw")
]


@rare_collections()
def spot_prices(frame: "pandas.DataFrame") -> "pandas.DataFrame":
    """Each scenario's spot prices, the same as a full run of its rows would give.

    `frame` is a table of totals, with the columns of `curves.csv` and one named `scenario`. The
    result has `scenario`, `months`, `zone` and `price`, with a row for each month and zone. A table
    that cannot be read raises `CaseError`, which names the row.
    """
    import pandas

    totals = _Totals(frame)
    rows = [
        (scenario, month, zone, cents / 100)
        for scenario, records in totals.by_scenario.items()
        for month, zone, cents in totals.prices(scenario, records)
    ]
    emit(totals.warnings)
    prices = pandas.DataFrame(rows, columns=[_SCENARIO, "months", "zone", "price"])
    return prices.astype({"price": "float64"})


class _Totals:
    """A table of totals. What its scenarios have in common is worked out only once."""

    def __init__(self, frame: "pandas.DataFrame") -> None:
        try:
            scenarios, self._frame = _split(frame)
            sheet = frame_sheet(self._frame, CURVES.name, Limits())
        except Unreadable as problem:
            raise CaseError([problem.at(_FILE)]) from None
        reading = read_table(sheet, CURVES, Calendar(), Limits())
        if faults := reading.faults or list(_gaps(reading.records, scenarios)):
            raise CaseError(faults)
        self.by_scenario: defaultdict[Hashable, list[Record]] = defaultdict(list)
        for record in reading.records:
            self.by_scenario[scenarios[record.line]].append(record)
        self.warnings: dict[str, None] = {}
        self._zones: dict[Hashable, ZoneTree] = {}
        self._curves: dict[Hashable, DemandCurve] = {}

    def prices(
        self, scenario: Hashable, records: Sequence[Record]
    ) -> Iterator[tuple[Month, str, int]]:
        zones = self._zones_of(scenario, records)
        spelled = {zone.casefold(): zone for zone in zones.outermost_first}
        by_month: defaultdict[Month, dict[str, Record]] = defaultdict(dict)
        for record in records:
            for month in months_in(record.values["months"]):
                by_month[month][spelled[record.values["zone"].casefold()]] = record
        for month, rows in sorted(by_month.items()):
            curves = {zone: self._curve(scenario, record) for zone, record in rows.items()}
            supply_kw, load_kw = (
                remainders(zones, _stated_kw(rows, field), {}) for field in ("supply_kw", "peak_kw")
            )
            if any(kw < 0 for kw in (*supply_kw.values(), *load_kw.values())):
                self._refuse(scenario)
            for zone, price in clear_spot(zones, curves, (), supply_kw).prices.items():
                yield month, zone, price.price_cents or 0

    def _zones_of(self, scenario: Hashable, records: Sequence[Record]) -> ZoneTree:
        """A scenario's zones. The first scenario of each layout is checked as a whole case."""
        layout = tuple(
            (v["months"], v["zone"], v["parent"], v["peak_kw"] and True)
            for v in (record.values for record in records)
        )
        if layout not in self._zones:
            self._zones[layout] = self._as_case(scenario)
        return self._zones[layout]

    def _curve(self, scenario: Hashable, record: Record) -> DemandCurve:
        terms = tuple(record.values[field] for field in _CURVE_FIELDS)
        if terms not in self._curves:
            if isinstance(row := curve_row(_FILE, record, record.values["months"]), Fault):
                self._refuse(scenario)
            self._curves[terms] = row.icap.ucap
        return self._curves[terms]

    def _as_case(self, scenario: Hashable) -> ZoneTree:
        lines = [record.line for record in self.by_scenario[scenario]]
        try:
            case = inspect_case({CURVES.name: self._frame.loc[lines]}).case
        except CaseError as error:
            where = f"in scenario {quote(str(scenario))}, "
            faults = (replace(fault, message=where + fault.message) for fault in error.faults)
            raise CaseError(faults, error.warnings) from None
        self.warnings |= dict.fromkeys(case.warnings)
        return case.definition.zones

    def _refuse(self, scenario: Hashable) -> NoReturn:
        self._as_case(scenario)
        raise AssertionError(f"scenario {scenario!r} has a fault that its case lacks")


def _split(frame: Any) -> tuple[dict[int, Hashable | None], "pandas.DataFrame"]:
    """Each row's scenario, and the other columns. Both are by the number that faults give a row."""
    import pandas

    if not isinstance(frame, pandas.DataFrame):
        message = f"this is a {type(frame).__name__}, not a pandas data frame"
        raise Unreadable(message, "Pass pandas.DataFrame(...) of it")
    if levels := [n for n in frame.index.names if n is not None and n not in frame.columns]:
        frame = frame.reset_index(levels)
    if not (frame.index.is_unique and all(type(n) is int and n >= 0 for n in frame.index.tolist())):
        frame = frame.reset_index(drop=True)
    if len(found := [name for name in frame.columns if fold(str(name)) == _SCENARIO]) != 1:
        message = f"the table needs one column named {_SCENARIO!r}, and has {len(found)}"
        raise Unreadable(message, "Give each row the name or number of its scenario")
    names = frame[found[0]]
    each = zip(frame.index.tolist(), names.tolist(), names.isna().tolist(), strict=True)
    scenarios = {line: None if is_blank else name for line, name, is_blank in each}
    return scenarios, frame.drop(columns=found)


def _gaps(records: Sequence[Record], scenarios: dict[int, Hashable | None]) -> Iterator[Fault]:
    """Rows that a case could hold, and a scenario cannot."""
    for record in records:
        line, values = record.line, record.values
        if scenarios[line] in (None, ""):
            yield Fault(_FILE, line, _SCENARIO, "the cell is blank", "Give the row's scenario")
        if values["supply_kw"] is None:
            yield Fault(_FILE, line, "supply_mw", "the zone has no supply", "Give its total, or 0")


def _stated_kw(rows: dict[str, Record], field: str) -> dict[str, int]:
    return {zone: kw for zone, row in rows.items() if (kw := row.values[field]) is not None}
