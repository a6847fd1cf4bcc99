"""Zones' totals of supply and peak load, and the stand-ins that make them up.

A case need not name every plant and LSE. What its own rows leave of a zone's total belongs to
`(other supply)` or `(other load)`, which get ordinary rows here. The market's rules do not change.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from capmarket._case.columns import as_warning
from capmarket._case.definition import StatedMarket
from capmarket._case.model import (
    OTHER_LOAD,
    OTHER_SUPPLY,
    CurveRow,
    LoadRow,
    MoneyRow,
    ResourceRow,
)
from capmarket._case.zone_names import show_months
from capmarket_core.rules.months import Month, months_in, runs_of
from capmarket_core.rules.units import MAX_CENTS, show_mw
from capmarket_core.rules.zones import ZoneTree
from capmarket_core.tables.faults import Fault
from capmarket_core.tables.reader import Reading
from capmarket_core.tables.spec import Record

# A bill, its shortage fee and the bidding requirement can each reach a curve's whole area.
_COLLATERAL_PER_CURVE = 3


def remainders(
    zones: ZoneTree, total_kw: Mapping[str, int], own_kw: Mapping[str, int]
) -> dict[str, int]:
    """What is left for a stand-in in the location of each zone that states a total.

    `total_kw` is by zone, its localities included. `own_kw` is by location. A remainder below
    zero means that the figures contradict each other.
    """
    left_kw: dict[str, int] = {}
    for zone in zones.innermost_first:
        if zone in total_kw:
            inside_kw = zones.total(zone, own_kw) + zones.total(zone, left_kw)
            left_kw[zone] = total_kw[zone] - inside_kw
    return left_kw


@dataclass
class StandIns:
    """The rows that a case's totals add to it, and what is wrong with those totals."""

    resources: list[ResourceRow] = field(default_factory=list)
    loads: list[LoadRow] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)


@dataclass(frozen=True)
class _Part:
    """A stand-in's kW in one location, and the line of the curves table that they come from."""

    line: int
    kw: int


_Parts = dict[str, dict[Month, _Part]]
"""By location, and then by month."""


def stand_ins(tables: Mapping[str, Reading], market: StatedMarket) -> StandIns:
    """Make up every total in the curves table.

    On edition 1, a column of totals that contradicts the case's own rows is ignored with a
    warning, because release 0.1.0 ran such a case.
    """
    curves, found = tables["curves"], StandIns()

    def parts_of(column: str, own: Reading, own_field: str) -> _Parts:
        parts, contradictions = _make_up(curves, column, own, own_field, market)
        if market.edition == 1 and any(with_own_rows for _, with_own_rows in contradictions):
            found.warnings += (as_warning(fault, "The column") for fault, _ in contradictions)
            return {}
        found.faults += (fault for fault, _ in contradictions)
        return parts

    supply = parts_of("supply_mw", tables["resources"], "ucap_kw")
    load = parts_of("peak_mw", tables["loads"], "peak_kw")
    if not tables["loads"].records and not market.is_recorded:
        _carry_requirements(curves, load)
    found.resources += (
        ResourceRow(
            file=curves.file,
            line=part.line,
            months=months,
            resource=f"{OTHER_SUPPLY} in {zone}",
            participant=OTHER_SUPPLY,
            zone=zone,
            ucap_kw=part.kw,
        )
        for zone, by_month in supply.items()
        for months, part in runs_of(by_month)
    )
    found.loads += (
        LoadRow(
            file=curves.file,
            line=part.line,
            months=months,
            participant=OTHER_LOAD,
            zone=zone,
            peak_kw=part.kw,
        )
        for zone, by_month in load.items()
        for months, part in runs_of(by_month)
    )
    return found


def no_stand_ins(curves: Reading) -> StandIns:
    """For a live market, which has only real participants: a warning of any total of supply."""
    stated = (record for record in curves.records if record.values.get("supply_kw") is not None)
    message, remedy = "a live market takes no totals of supply", "List its resources instead"
    found = [Fault(curves.file, record.line, "supply_mw", message, remedy) for record in stated]
    return StandIns(warnings=found[:1])


def other_loads_collateral(curves: Iterable[CurveRow], load: LoadRow) -> MoneyRow:
    """More collateral than `(other load)` can ever need, for a case that enforces credit."""
    cents = 0
    for row in curves:
        ucap = row.icap.ucap
        most_kw = max(ucap.requirement_kw, int(ucap.corners[-1][0]))
        cents += most_kw * ucap.corners[0][1] * len(months_in(row.months))
    amount_cents = min(_COLLATERAL_PER_CURVE * cents, MAX_CENTS)
    return MoneyRow(
        file=load.file, line=load.line, participant=OTHER_LOAD, amount_cents=amount_cents
    )


def _at_the_start(reading: Reading) -> list[Record]:
    return [record for record in reading.records if record.sound and not record.values["time"]]


def _make_up(
    curves: Reading, column: str, own: Reading, own_field: str, market: StatedMarket
) -> tuple[_Parts, list[tuple[Fault, bool]]]:
    """One stand-in's parts, and each contradiction with whether the case's own rows cause it."""
    name = column.replace("_mw", "_kw")
    stated: defaultdict[Month, dict[str, Record]] = defaultdict(dict)
    for record in _at_the_start(curves):
        for month in months_in(record.values["months"]) if record.values[name] is not None else ():
            stated[month][record.values["zone"]] = record
    own_kw: defaultdict[Month, Counter[str]] = defaultdict(Counter)
    for record in _at_the_start(own) if stated else ():
        for month in months_in(record.values["months"]):
            own_kw[month][record.values["zone"]] += record.values[own_field]

    parts: _Parts = defaultdict(dict)
    exceeded: defaultdict[tuple[int, str, int, int, int], list[Month]] = defaultdict(list)
    for month, records in sorted(stated.items()):
        if not (zones := market.in_month(month).zones):
            continue
        total_kw = {zone: record.values[name] for zone, record in records.items()}
        for zone, kw in remainders(zones, total_kw, own_kw[month]).items():
            line = records[zone].line
            if kw > 0:
                parts[zone][month] = _Part(line, kw)
            elif kw < 0:
                rows_kw = zones.total(zone, own_kw[month])
                exceeded[line, zone, total_kw[zone], total_kw[zone] - kw, rows_kw].append(month)

    contradictions = []
    for (line, zone, kw, inside_kw, rows_kw), months in exceeded.items():
        if rows_kw > kw:
            inside = f"its rows in {own.file} add up to {show_mw(rows_kw)}"
        else:
            rows = f" and its other rows in {own.file}" if rows_kw else ""
            inside = f"the totals of its localities{rows} add up to {show_mw(inside_kw)}"
        message = f"the total of {zone} for {show_months(months)} is {show_mw(kw)}, but {inside}"
        remedy = "Give a total that includes the zone's localities and every row inside it"
        contradictions.append((Fault(curves.file, line, column, message, remedy), rows_kw > 0))
    return parts, contradictions


def _carry_requirements(curves: Reading, load: _Parts) -> None:
    """In months with no peak either, give `(other load)` a load in every zone.

    It is then the only LSE, so it carries every requirement whatever the size of its load.
    """
    records = _at_the_start(curves)
    with_peaks = {
        month
        for record in records
        if record.values["peak_kw"] is not None
        for month in months_in(record.values["months"])
    }
    for record in records:
        for month in set(months_in(record.values["months"])) - with_peaks:
            part = _Part(record.line, record.values["requirement_kw"])
            load.setdefault(record.values["zone"], {})[month] = part
