"""Faults that lie between rows, or between tables.

A row with a fault of its own gets the benefit of the doubt: whatever could not be read in it is
taken to be what the other rows need. So one mistake is reported once.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from capmarket._case.columns import line_in
from capmarket._case.definition import StatedMarket, has_forward_period
from capmarket._case.forward_loads import forward_load_faults
from capmarket._case.forward_tables import FORWARD_TABLES
from capmarket._case.market_file import MARKET_FILE, MarketFile
from capmarket._case.model import LoadRow
from capmarket._case.zone_names import show_months
from capmarket_core.rules.months import MAX_MONTHS, Month, add_months, months_in
from capmarket_core.rules.units import MAX_KW, show_dollars, show_mw
from capmarket_core.tables.faults import Fault
from capmarket_core.tables.reader import Reading
from capmarket_core.tables.spec import Record


def faults_within_tables(tables: Mapping[str, Reading]) -> Iterator[Fault]:
    """Rows that contradict others of their own table."""
    yield from _overlaps(tables["curves"], "the curve of {zone}", "zone")
    yield from _overlaps(
        tables["resources"], "{resource} of {participant}", "participant", "resource"
    )
    yield from _overlaps(tables["auctions"], "the {auction} auction", "auction")
    yield from _auction_order(tables["auctions"])
    yield from _sums(tables["loads"], "peak_mw", "participant", "zone")
    yield from _sums(tables["mitigation"], "summer_mw", "participant", "zone")
    yield from _sums(tables["mitigation"], "winter_mw", "participant", "zone")
    yield from _sums(tables["forward_resources"], "mw", "participant", "kind")
    yield from _sums(tables["forward_demonstrations"], "mw", "participant", "kind")
    yield from _mitigated_twice(tables["mitigation"])
    yield from _mitigation_months(tables["mitigation"])
    yield from _unbalanced(tables["corrections"])


def faults_between_tables(
    tables: Mapping[str, Reading], market: StatedMarket, other_load: Sequence[LoadRow]
) -> Iterator[Fault]:
    """What one table needs and another lacks. `other_load` has the stand-in's rows."""
    curves = tables["curves"]
    if any(not record.values.get("months") for record in tables["mitigation"].records):
        yield from _span(curves, tables["orders"])
    if market.zones and not market.is_recorded:
        yield from _spots_without_curves(tables["auctions"], curves)
        yield from _caps_without_curves(tables["mitigation"], curves)
        yield from _missing_curves(curves, market)
        yield from _missing_loads(curves, tables["loads"], other_load, market)
    if market.forward:
        yield from forward_load_faults(tables["forward_loads"], market.forward)
    yield from _forward_without_settings(tables, market.settings)


def _having(reading: Reading, *fields: str) -> list[Record]:
    return [r for r in reading.records if all(field in r.values for field in fields)]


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
        groups[tuple(record.values.get(field) for field in (*key, "time"))].append(record)
    for first, *others in (
        sorted(g, key=lambda r: r.values["months"][:7]) for g in groups.values()
    ):
        latest = first
        for record in others:
            start, end = record.values["months"][:7], latest.values["months"][-7:]
            if start <= end:
                earlier, later = sorted((latest.line, record.line))
                other = line_in(reading.file, earlier)
                message = f"{what.format_map(record.values)} for {start} is also on {other}"
                yield Fault(reading.file, later, "months", message, "Give each month only once")
            if record.values["months"][-7:] > end:
                latest = record


def _sums(reading: Reading, column: str, *key: str) -> Iterator[Fault]:
    """Rows that add up to more than one quantity may be. They are sent as one."""
    field = column.replace("mw", "kw")
    records = [record for record in reading.records if record.sound]
    if sum(record.values[field] for record in records) <= MAX_KW:
        return
    totals_kw: Counter[tuple[object, ...]] = Counter()
    for record in records:
        values = record.values
        for month in months_in(values["months"]) if values.get("months") else [""]:
            group = month, values.get("time"), *(values[name] for name in key)
            totals_kw[group] += values[field]
            if totals_kw[group] > MAX_KW:
                message = f"the rows of {values[key[0]]} add up to more than {show_mw(MAX_KW)}"
                yield Fault(reading.file, record.line, column, message, "Check their unit")
                return


def _missing_curves(curves: Reading, market: StatedMarket) -> Iterator[Fault]:
    lines: dict[Month, int] = {}
    for record in _having(curves, "months"):
        for month in months_in(record.values["months"]):
            lines.setdefault(month, record.line)
    cover = _Cover(curves.records)
    missing = defaultdict(list)
    for month in lines:
        zones = market.in_month(month).zones
        for zone in zones.outermost_first if zones else ():
            if not cover.has([zone], month):
                missing[zone].append(month)
    for zone, months in missing.items():
        message = f"{zone} has no curve for {show_months(months)}, though another zone has"
        yield Fault(curves.file, lines[months[0]], "zone", message, f"Add a row for {zone}")


def _missing_loads(
    curves: Reading, loads: Reading, other_load: Sequence[LoadRow], market: StatedMarket
) -> Iterator[Fault]:
    cover = _Cover(
        (
            *(record for record in loads.records if record.values.get("peak_kw") != 0),
            *(Record(row.line, {"zone": row.zone, "months": row.months}) for row in other_load),
            *(
                record
                for record in curves.records
                if not record.sound and (record.values.get("peak_kw", 1) or not loads.records)
            ),
        )
    )
    for record in _having(curves, "months", "zone"):
        zone = record.values["zone"]
        missing = [
            month
            for month in months_in(record.values["months"])
            if (zones := market.in_month(month).zones)
            and zones.resolve(zone)
            and not cover.has(zones.within(zone), month)
        ]
        if missing:
            message = f"{zone} has a curve for {show_months(missing)} but no load to share it"
            remedy = f"Add a peak load inside {zone} to {loads.file}, or give its peak_mw here"
            yield Fault(curves.file, record.line, "zone", message, remedy)


def _spots_without_curves(auctions: Reading, curves: Reading) -> Iterator[Fault]:
    with_curves = _Cover(Record(r.line, {"months": r.values.get("months")}) for r in curves.records)
    for record in _having(auctions, "auction", "months"):
        months = months_in(record.values["months"]) if record.values["auction"] == "spot" else ()
        if missing := [month for month in months if not with_curves.has([], month)]:
            message = f"the spot auction for {show_months(missing)} has no demand curves"
            yield Fault(auctions.file, record.line, "months", message, f"Add them to {curves.file}")


def _auction_order(auctions: Reading) -> Iterator[Fault]:
    """Auctions that are scheduled later depend on what has happened, so the market checks those."""
    records = [r for r in auctions.records if r.sound and r.values["time"] is None]
    spots = {
        month: record
        for record in records
        if record.values["auction"] == "spot"
        for month in months_in(record.values["months"])
    }
    for record in records:
        kind, months = record.values["auction"], months_in(record.values["months"])
        for spot in (spots[month] for month in months if month in spots):
            if kind in ("strip", "monthly") and record.values["closes"] > spot.values["closes"]:
                other = line_in(auctions.file, spot.line)
                message = f"the {kind} auction closes after the spot auction on {other}"
                yield Fault(auctions.file, record.line, "closes", message, "Close it earlier")
                break


def _span(*readings: Reading) -> Iterator[Fault]:
    """A case too long for price caps, which are set for one range from its first month."""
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


def _mitigated_twice(mitigation: Reading) -> Iterator[Fault]:
    """An owner has one row in a zone, or else one for each resource, all with the same cap."""
    owners: defaultdict[tuple[object, ...], list[Record]] = defaultdict(list)
    for record in _having(mitigation, "participant", "zone", "resource"):
        values = record.values
        owner, zone, resource = values["participant"], values["zone"], values["resource"]
        earlier = owners[owner, zone, values.get("months"), values.get("time")]
        clashes = [r for r in earlier if not resource or r.values["resource"] in (None, resource)]
        caps = [r.values.get("annual_cap_cents") for r in (*earlier[:1], record)]
        if clashes:
            other = line_in(mitigation.file, clashes[0].line)
            message = f"{owner} is already mitigated in {zone} on {other}"
            remedy = "Keep only one row, or name a different resource in each"
            yield Fault(mitigation.file, record.line, "participant", message, remedy)
        elif None not in caps and caps[0] != caps[-1]:
            other = line_in(mitigation.file, earlier[0].line)
            message = f"{owner} has another cap in {zone} on {other}"
            remedy = "Give all its rows for a zone the same cap"
            yield Fault(mitigation.file, record.line, "annual_cap", message, remedy)
        earlier.append(record)


def _mitigation_months(mitigation: Reading) -> Iterator[Fault]:
    """Caps that share a month are shaped together, so they must share all their months."""
    firsts: dict[tuple[object, str | None], Record] = {}
    for record in _having(mitigation, "months", "time"):
        time, months = record.values["time"], record.values["months"]
        if firsts.setdefault((time, months), record) is not record:
            continue
        for (other_time, others), other in firsts.items():
            apart = months and others and (months[-7:] < others[:7] or others[-7:] < months[:7])
            if other is not record and other_time == time and not apart:
                place = line_in(mitigation.file, other.line)
                message = f"these months overlap those of {place}, but are not the same"
                remedy = "Split the rows so that caps that hold together have the same months"
                yield Fault(mitigation.file, record.line, "months", message, remedy)
                break


def _caps_without_curves(mitigation: Reading, curves: Reading) -> Iterator[Fault]:
    with_curves = {record.values.get("zone") for record in curves.records}
    for record in _having(mitigation, "zone"):
        if not with_curves & {zone := record.values["zone"], None}:
            message = f"{zone} has no demand curve to shape a cap by"
            yield Fault(mitigation.file, record.line, "zone", message, f"Add one to {curves.file}")


def _unbalanced(corrections: Reading) -> Iterator[Fault]:
    if not all(record.sound for record in corrections.records):
        return
    groups = defaultdict(list)
    for record in corrections.records:
        key = tuple(record.values[name] for name in ("corrects", "reason", "month", "time"))
        groups[key].append(record)
    for first, *others in groups.values():
        cents = sum(record.values["amount_cents"] for record in (first, *others))
        if cents or not others:
            message = f"the correction has only this row, of {show_dollars(cents)}"
            if others:
                message = f"the rows of this correction sum to {show_dollars(cents)}"
            remedy = "Give two or more rows that sum to zero, and differ only in who and how much"
            yield Fault(corrections.file, first.line, "amount", message, remedy)


def _forward_without_settings(tables: Mapping[str, Reading], settings: MarketFile) -> list[Fault]:
    files = [
        tables[t.name].file for t in FORWARD_TABLES if any(r.values for r in tables[t.name].records)
    ]
    if not files or has_forward_period(settings) or not settings.is_sound("forward"):
        return []
    message = f"there is no [forward] table with a period, and it is needed by {', '.join(files)}"
    remedy = "Add it, with start, end, forecast_load_mw, pool_requirement and prices"
    return [Fault(MARKET_FILE, None, "forward", message, remedy)]
