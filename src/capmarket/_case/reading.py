"""Reading a surveyed folder's settings and tables, each by itself."""

from collections.abc import Mapping
from dataclasses import replace

from capmarket._case import zone_names
from capmarket._case.assemble import work_out_ucap
from capmarket._case.change_tables import CHANGE_TABLES, LOAD_SHIFTS
from capmarket._case.columns import as_warning
from capmarket._case.definition import StatedMarket
from capmarket._case.folder import Folder
from capmarket._case.market_file import MARKET_FILE, MarketFile
from capmarket._case.names import lookups_for
from capmarket._case.tables import ADDED_COLUMNS, CURVES, TABLES
from capmarket_core.rules.calendar import Calendar
from capmarket_core.rules.months import months_in
from capmarket_core.tables.faults import Fault
from capmarket_core.tables.reader import Reading
from capmarket_core.tables.spec import Record

MAX_ROW_MONTHS = 2_000_000


def read_settings(folder: Folder, overrides: Mapping[str, object]) -> MarketFile:
    """The market file's settings with the overrides. Without zones it takes the curves table's."""
    settings = MarketFile()
    if folder.market_file is not None:
        settings.read(folder.market_file)
    elif any(fault.file == MARKET_FILE for fault in folder.faults):
        settings.bad.add(())
    if CURVES.name in folder.sources and settings.is_sound("zones") and not settings.has("zones"):
        curves = folder.read(CURVES, Calendar(), {})
        if folder.market_file is None and zone_names.lacks_parents(curves):
            message = f"there is no such file, and {curves.file} gives no zone a parent"
            remedy = "List the zones here, or add a column named 'parent' to that table"
            settings.refuse((), message, remedy)
        else:
            zone_names.add_zones_of_curves(settings, curves)
    for key, value in overrides.items():
        settings.override(key, value)
    settings.convert()
    return settings


def read_tables(folder: Folder, market: StatedMarket, *, is_whole: bool) -> dict[str, Reading]:
    """Every table by name, with its zones resolved. One that the case lacks is empty.

    Unless the folder `is_whole`, a table may name resources that the folder does not list.
    """
    # What release 0.1.0 ignored, in a case that it could run, must not stop that case now.
    could_run = folder.market_file is not None and (
        CURVES.name not in folder.sources or "loads" in folder.sources
    )
    is_lenient = could_run and market.edition == 1
    spellings = zone_names.with_every_name(market)
    tables: dict[str, Reading] = {}
    for table in TABLES:
        reading = Reading(f"{table.name}.csv")
        if table.name in folder.sources:
            resources = tables.get("resources") if is_whole else None
            lookups = lookups_for(table.name, spellings, resources)
            declared = table.lenient(*ADDED_COLUMNS.get(table.name, ())) if is_lenient else table
            reading = _within_limit(folder.read(declared, market.calendar, lookups))
            if is_lenient and table in CHANGE_TABLES and table is not LOAD_SHIFTS:
                reading = _unless_another_table(reading)
            zone_names.resolve_zones(reading, market)
        if table.name in folder.in_doubt:
            reading.records.append(Record(1, {}, sound=False))
        tables[table.name] = reading
    work_out_ucap(tables["resources"])
    doubts = {"curves": list(zone_names.wrong_parents(tables["curves"], market))}
    if is_whole and not market.is_recorded:
        doubts["mitigation"] = _drop_others_resources(tables)
    for name, faults in doubts.items():
        if is_lenient:
            tables[name].warnings += (as_warning(fault, "The cell") for fault in faults)
        else:
            tables[name].faults += faults
    return tables


def _drop_others_resources(tables: Mapping[str, Reading]) -> list[Fault]:
    """Blank each capped resource that its row's owner never has, and give a fault for it."""
    mitigation, resources, changes = (
        tables[n] for n in ("mitigation", "resources", "owner_changes")
    )
    if not all(record.sound for record in (*resources.records, *changes.records)):
        return []
    owned = {(r.values["participant"], r.values["resource"]) for r in resources.records}
    owned |= {(r.values["to_participant"], r.values["resource"]) for r in changes.records}
    faults = []
    for at, record in enumerate(mitigation.records):
        owner, resource = record.values.get("participant"), record.values.get("resource")
        if owner and resource and (owner, resource) not in owned:
            message = f"{resource} is not a resource of {owner}, so the cap would fall on nothing"
            faults.append(
                Fault(mitigation.file, record.line, "resource", message, "Name its owner")
            )
            mitigation.records[at] = replace(record, values={**record.values, "resource": None})
    return faults


def _unless_another_table(reading: Reading) -> Reading:
    """Ignore, with a warning, a file that has a table's name and not its header."""
    first_row = min((record.line for record in reading.records if record.values), default=None)
    in_header = [f for f in reading.faults if first_row is None or (f.line or 0) < first_row]
    if not in_header:
        return reading
    return Reading(reading.file, warnings=[as_warning(in_header[0], "The file")])


def _within_limit(reading: Reading) -> Reading:
    """Refuse a table that is too long once each range is counted month by month."""
    ranges = (record.values.get("months") for record in reading.records)
    if sum(len(months_in(months)) for months in ranges if months) <= MAX_ROW_MONTHS:
        return reading
    message = f"with a row for each month, the table exceeds the limit of {MAX_ROW_MONTHS:,} rows"
    return Reading.failed(Fault(reading.file, None, None, message, "Check the years in its ranges"))
