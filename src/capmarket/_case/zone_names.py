"""Which zone a row names. An amendment can give a name or an alias to another zone."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache

from capmarket._case.definition import StatedMarket
from capmarket._case.market_file import MARKET_FILE, MarketFile
from capmarket_core.rules.months import Month, Months, months_in, runs_of
from capmarket_core.rules.zones import Zone, ZoneTree
from capmarket_core.tables.faults import Fault, quote
from capmarket_core.tables.reader import Reading
from capmarket_core.tables.spec import Record


def show_months(months: Iterable[Month]) -> str:
    """Months as ranges, for a sentence: `2025-05..2025-07, 2025-10`."""
    return ", ".join(each for each, _ in runs_of(dict.fromkeys(months)))


def lacks_parents(curves: Reading) -> bool:
    """Whether a curves table has several zones, and does not say how they are nested."""
    rows = [record.values for record in curves.records if record.sound]
    return len({row["zone"].casefold() for row in rows}) > 1 and not any(r["parent"] for r in rows)


def add_zones_of_curves(settings: MarketFile, curves: Reading) -> None:
    """Give a market that lists no zones those of its curves table, with their parents."""
    rows = [record.values for record in curves.records]
    if not all("zone" in row and "parent" in row for row in rows):
        settings.bad.add(("zones",))  # The table's own faults say why.
        return
    spelled = {row["zone"].casefold(): row["zone"] for row in reversed(rows)}
    parents: dict[str, str | None] = {}
    for row in rows:
        zone, parent = spelled[row["zone"].casefold()], row["parent"]
        parents[zone] = parents.get(zone) or (parent and spelled.get(parent.casefold(), parent))
    try:
        ZoneTree(tuple(Zone(name, parent) for name, parent in parents.items()))
    except ValueError as error:
        remedy = f"Give each locality's parent in this column, or list the zones in {MARKET_FILE}"
        settings.faults.append(Fault(curves.file, None, "parent", str(error), remedy))
        settings.bad.add(("zones",))
        return
    for name, parent in parents.items():
        settings.add_zone(name, parent)


def with_every_name(market: StatedMarket) -> StatedMarket:
    """The market for checking spelling: each name that it has in any month stands for itself."""
    every = (market, *market.amended)
    zones = [each.zone_by_alias for each in every if each.zone_by_alias is not None]
    areas = [each.areas for each in every if each.areas is not None]
    return replace(
        market,
        zone_by_alias={n: n for names in zones for n in names}
        if len(zones) == len(every)
        else None,
        areas=list({n: n for names in areas for n in names}) if len(areas) == len(every) else None,
    )


def resolve_zones(reading: Reading, market: StatedMarket) -> None:
    """Replace each alias by its zone. A row is split where that differs between its months."""
    if with_every_name(market).zone_by_alias is None:
        return

    @cache
    def meanings(name: str, months: Months) -> list[tuple[Months, str | None]]:
        by_month = {month: _meaning(market.in_month(month), name) for month in months_in(months)}
        return list(runs_of(by_month))

    def resolved(record: Record) -> Iterator[Record]:
        values = record.values
        if not (name := values.get("zone")) or "first_day" in values:
            yield record  # The market resolves the zone of a load shift, day by day.
        elif not values.get("months"):
            latest = (_meaning(each, name) for each in reversed((market, *market.amended)))
            yield replace(record, values={**values, "zone": next(filter(None, latest))})
        elif gaps := [months for months, zone in meanings(name, values["months"]) if not zone]:
            message = f"the market has no {quote(name)} in {gaps[0]}"
            remedy = "Keep the row to the months in which the amendments give it that name"
            reading.faults.append(Fault(reading.file, record.line, "zone", message, remedy))
            yield Record(record.line, {k: v for k, v in values.items() if k != "zone"}, sound=False)
        elif values.get("auction") == "strip":  # It is one product, so it cannot be split.
            yield replace(record, values={**values, "zone": meanings(name, values["months"])[0][1]})
        else:
            for months, zone in meanings(name, values["months"]):
                yield replace(record, values={**values, "zone": zone, "months": months})

    reading.records = [each for record in reading.records for each in resolved(record)]


def wrong_parents(curves: Reading, market: StatedMarket) -> Iterator[Fault]:
    """Rows of the curves table whose `parent` is not the market's."""
    for record in curves.records:
        if not record.sound or not (stated := record.values["parent"]):
            continue
        zone = record.values["zone"]
        for month in months_in(record.values["months"]):
            zones = market.in_month(month).zones
            if zones and zones.resolve(zone) and not _is_called(zones, zones[zone].parent, stated):
                actual = zones[zone].parent or "no other zone"
                message = f"{zone} lies directly in {actual} in {month}, not in {quote(stated)}"
                remedy = "Give each zone one parent. Only an amendment can move a zone"
                yield Fault(curves.file, record.line, "parent", message, remedy)
                break


def _meaning(market: StatedMarket, name: str) -> str | None:
    """The zone or area that a name stands for. While the areas are at fault, any may be one."""
    may_be_an_area = market.areas is None or name in market.areas
    return (market.zone_by_alias or {}).get(name, name if may_be_an_area else None)


def _is_called(zones: ZoneTree, zone: str | None, name: str) -> bool:
    names = () if zone is None else (zone, *zones[zone].aliases)
    return name.casefold() in (each.casefold() for each in names)
