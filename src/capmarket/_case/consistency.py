"""Faults that lie between rows, or between tables.

A row with a fault of its own gets the benefit of the doubt: whatever could not be read in it is
taken to be what the other rows need. So one mistake is reported once.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby

from capmarket._case.definition import Market
from capmarket._case.forward_loads import forward_load_faults
from capmarket_core.rules.months import MAX_MONTHS, Month, add_months, month_range, months_in
from capmarket_core.rules.units import MAX_KW, show_mw
from capmarket_core.rules.zones import ZoneTree
from capmarket_core.tables.faults import Fault
from capmarket_core.tables.reader import Reading
from capmarket_core.tables.rows import Record


def inconsistencies(tables: Mapping[str, Reading], market: Market) -> Iterator[Fault]:
    curves = tables["curves"]
    yield from _overlaps(curves, "the curve of {zone}", "zone")
    yield from _overlaps(
        tables["resources"], "{resource} of {participant}", "participant", "resource"
    )
    yield from _overlaps(tables["auctions"], "the {auction} auction", "auction")
    yield from _auction_order(tables["auctions"], curves)
    yield from _totals(tables["loads"], "peak_mw", "participant", "zone")
    yield from _totals(tables["forward_resources"], "mw", "participant", "kind")
    yield from _totals(tables["forward_demonstrations"], "mw", "participant", "kind")
    if market.zones:
        yield from _mitigation(tables["mitigation"], curves)
        if tables["mitigation"].records:
            yield from _span(curves, tables["orders"])
        yield from _missing_curves(curves, market.zones)
        yield from _missing_loads(curves, tables["loads"], market.zones)
    if market.forward:
        yield from forward_load_faults(tables["forward_loads"], market.forward)


def _having(reading: Reading, *fields: str) -> list[Record]:
    return [r for r in reading.records if all(field in r.values for field in fields)]


def _show(months: Iterable[Month]) -> str:
    """Months as ranges: `2025-05..2025-07, 2025-10`."""
    runs = groupby(enumerate(sorted(months)), lambda pair: add_months(pair[1], -pair[0]))
    return ", ".join(month_range(run[0][1], run[-1][1]) for run in (list(r) for _, r in runs))


class _Cover:
    """The zones and months that some rows speak for."""

    def __init__(self, records: Iterable[Record]) -> None:
        spans = {(r.values.get("zone"), r.values.get("months")) for r in records}
        self._pairs = {
            (zone, month)
            for zone, months in spans
            for month in (months_in(months) if months else [None])
        }

    def has(self, zones: Iterable[str], month: Month) -> bool:
        return any((z, m) in self._pairs for z in (*zones, None) for m in (month, None))


def _overlaps(reading: Reading, what: str, *key: str) -> Iterator[Fault]:
    groups = defaultdict(list)
    for record in _having(reading, "months", *key):
        groups[tuple(record.values[field] for field in key)].append(record)
    for first, *others in (
        sorted(g, key=lambda r: r.values["months"][:7]) for g in groups.values()
    ):
        latest = first
        for record in others:
            start, end = record.values["months"][:7], latest.values["months"][-7:]
            if start <= end:
                earlier, later = sorted((latest.line, record.line))
                message = f"{what.format_map(record.values)} for {start} is also on line {earlier}"
                yield Fault(reading.file, later, "months", message, "Give each month only once")
            if record.values["months"][-7:] > end:
                latest = record


def _totals(reading: Reading, column: str, *key: str) -> Iterator[Fault]:
    """Rows that add up go into one command, so their sum has the limit of one quantity."""
    field = column.replace("mw", "kw")
    records = [record for record in reading.records if record.sound]
    if sum(record.values[field] for record in records) <= MAX_KW:
        return
    totals_kw: Counter[tuple[str, ...]] = Counter()
    for record in records:
        values = record.values
        for month in months_in(values["months"]) if "months" in values else [""]:
            totals_kw[group := (month, *(values[name] for name in key))] += values[field]
            if totals_kw[group] > MAX_KW:
                message = f"the rows of {values[key[0]]} add up past the limit of {show_mw(MAX_KW)}"
                yield Fault(reading.file, record.line, column, message, "Check their unit")
                return


def _missing_curves(curves: Reading, zones: ZoneTree) -> Iterator[Fault]:
    lines: dict[Month, int] = {}
    for record in _having(curves, "months"):
        for month in months_in(record.values["months"]):
            lines.setdefault(month, record.line)
    cover = _Cover(curves.records)
    for zone in zones.outermost_first:
        if missing := [month for month in lines if not cover.has([zone], month)]:
            message = f"{zone} has no curve for {_show(missing)}, though another zone has"
            yield Fault(curves.file, lines[missing[0]], "zone", message, f"Add a row for {zone}")


def _missing_loads(curves: Reading, loads: Reading, zones: ZoneTree) -> Iterator[Fault]:
    cover = _Cover(record for record in loads.records if record.values.get("peak_kw") != 0)
    for record in _having(curves, "months", "zone"):
        zone, months = record.values["zone"], months_in(record.values["months"])
        if missing := [month for month in months if not cover.has(zones.within(zone), month)]:
            message = f"{zone} has a curve for {_show(missing)} but no load to share it"
            remedy = f"Add a peak load inside {zone} to {loads.file}"
            yield Fault(curves.file, record.line, "zone", message, remedy)


def _auction_order(auctions: Reading, curves: Reading) -> Iterator[Fault]:
    records = _having(auctions, "auction", "months")
    spots = {
        month: record
        for record in records
        if record.values["auction"] == "spot"
        for month in months_in(record.values["months"])
    }
    with_curves = _Cover(Record(r.line, {"months": r.values.get("months")}) for r in curves.records)
    for record in records:
        kind, months = record.values["auction"], months_in(record.values["months"])
        if kind == "spot" and (missing := [m for m in months if not with_curves.has([], m)]):
            message = f"the spot auction for {_show(missing)} has no demand curves"
            yield Fault(auctions.file, record.line, "months", message, f"Add them to {curves.file}")
        if kind not in ("strip", "monthly") or not record.sound:
            continue
        for spot in (spots[month] for month in months if month in spots):
            if spot.sound and record.values["closes"] > spot.values["closes"]:
                message = f"the {kind} auction closes after the spot auction on line {spot.line}"
                yield Fault(auctions.file, record.line, "closes", message, "Close it earlier")
                break


def _span(*readings: Reading) -> Iterator[Fault]:
    """Price caps are set for one range, from a case's first month to its last."""
    rows = [
        (r.values["months"], each.file, r.line)
        for each in readings
        for r in _having(each, "months")
    ]
    if rows:
        first = min(rows)[0][:7]
        months, file, line = max(rows, key=lambda row: row[0][-7:])
        if months[-7:] >= add_months(first, MAX_MONTHS):
            message = (
                f"{months[-7:]} is {MAX_MONTHS} months or more after the case's first, {first}"
            )
            yield Fault(file, line, "months", message, "Check both years")


def _mitigation(mitigation: Reading, curves: Reading) -> Iterator[Fault]:
    with_curves = {record.values.get("zone") for record in curves.records}
    lines: dict[tuple[str, str], int] = {}
    for record in _having(mitigation, "participant", "zone"):
        owner, zone = record.values["participant"], record.values["zone"]
        if (first := lines.setdefault((owner, zone), record.line)) != record.line:
            message = f"{owner} is already mitigated in {zone} on line {first}"
            yield Fault(mitigation.file, record.line, "participant", message, "Keep only one row")
        elif not with_curves & {zone, None}:
            message = f"{zone} has no demand curve to shape a cap by"
            yield Fault(mitigation.file, record.line, "zone", message, f"Add one to {curves.file}")
