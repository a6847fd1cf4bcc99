"""Writing a case: a definition as the text of a market file, and values as the cells of tables."""

import csv
import io
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from capmarket._case.model import Amendment, definition_in
from capmarket._case.settings import Key
from capmarket_core.rules.calendar import Calendar
from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.units import as_dollars, as_mw
from capmarket_core.tables.cells import inert
from capmarket_core.tables.spec import Column, InputTable

Stated = dict[Key, object]
"""Settings by key. A zone has an entry of its own, with None, so that it needs no setting."""

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


def market_file_text(
    definition: MarketDefinition,
    amendments: Sequence[Amendment] = (),
    assume: Mapping[str, object] | None = None,
) -> str:
    """A market file that reads back as this definition and these amendments, in their order."""
    calendar = definition.calendar
    assumed: Stated = {("assume", name): value for name, value in (assume or {}).items()}
    lines = list(_toml(stated_settings(definition) | assumed, (), calendar))
    for number, amendment in enumerate(amendments):
        before = definition_in(definition, amendments[:number], amendment.from_month)
        own: Stated = {("from",): amendment.from_month, ("reason",): amendment.reason}
        if amendment.time is not None:
            own["set_at",] = amendment.time
        changes = _changes(stated_settings(before), stated_settings(amendment.definition))
        lines += ["", "[[amendments]]", *_toml(own | changes, ("amendments",), calendar)]
    return "\n".join(lines) + "\n"


def cell_text(column: Column, value: Any, calendar: Calendar) -> str:
    """A value as a cell of its column. Text is written so that no spreadsheet will run it."""
    if value is None:
        return ""
    if isinstance(value, str):
        return inert(value)
    if isinstance(value, datetime):
        return calendar.local(value).isoformat(" ")
    if column.kind.measure == "power":
        return _plain(as_mw(value))
    if column.kind.measure == "money":
        return f"{as_dollars(value):f}"
    return _plain(value) if isinstance(value, Decimal) else str(value)


def table_bytes(table: InputTable, rows: Sequence[Mapping[str, str]]) -> bytes:
    """A table as CSV, with its required columns and any others that a row fills."""
    filled = {name for row in rows for name, cell in row.items() if cell}
    return csv_bytes([c.name for c in table.columns if c.required or c.name in filled], rows)


def csv_bytes(header: Sequence[str], rows: Iterable[Mapping[str, str]] = ()) -> bytes:
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, header, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    text = buffer.getvalue()
    # Excel reads UTF-8 only after a byte-order mark, which plain ASCII is better without.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def stated_settings(definition: MarketDefinition) -> Stated:
    """The settings that give a definition. Most that have their default are left out."""
    stated: Stated = {
        ("name",): definition.name,
        ("edition",): definition.edition,
        ("timezone",): definition.calendar.timezone,
        ("credit_enforced",): definition.credit_enforced,
    }
    for table in ("rules", "forward", "quotas"):
        part = getattr(definition, table)
        for each in fields(part):
            if (value := getattr(part, each.name)) != each.default:
                stated[table, each.name] = value
    if definition.calendar.holidays is not None:
        stated["rules", "holidays"] = definition.calendar.holidays
    for zone in definition.zones.zones:
        stated["zones", zone.name] = None
        own = {"parent": zone.parent, "aliases": zone.aliases, "credit_margin": zone.credit_margin}
        stated |= {("zones", zone.name, k): v for k, v in own.items() if v not in (None, ())}
    imports = definition.imports
    if imports.limit_kw != sum(area.limit_kw for area in imports.areas.values()):
        stated["imports", "limit_mw"] = as_mw(imports.limit_kw)
    for name, area in imports.areas.items():
        key = ("imports", "areas", name)
        stated |= {key: None, (*key, "limit_mw"): as_mw(area.limit_kw)}
        if area.grandfathered_kw:
            stated[*key, "grandfathered_mw"] = as_mw(area.grandfathered_kw)
        stated |= {(*key, "holders", holder): as_mw(kw) for holder, kw in area.holders.items()}
    stated |= {("imports", "opens", season): time for season, time in imports.opens.items()}
    return stated


def _changes(before: Stated, after: Stated) -> Stated:
    """What an amendment must say to turn some settings into others."""

    def zones(stated: Stated) -> list[Key]:
        return [key for key in stated if key[:-1] == ("zones",)]

    gone = [key for key in before if key not in after]
    removed = [key for key in gone if not any(key[: len(g)] == g != key for g in gone)]
    kept = [key for key in zones(before) if key in after]
    if zones(after)[: len(kept)] != kept:
        # The order of zones breaks ties, and a new zone would go last, so all are stated afresh.
        removed = [("zones",), *(key for key in removed if key[0] != "zones")]
        before = {key: value for key, value in before.items() if key[0] != "zones"}
    changes: Stated = {("remove",): tuple(".".join(key) for key in removed)} if removed else {}
    return changes | {k: v for k, v in after.items() if k not in before or before[k] != v}


def _toml(stated: Stated, within: Key, calendar: Calendar) -> Iterator[str]:
    tables: defaultdict[Key, list[str]] = defaultdict(list, {(): []})
    for key, value in stated.items():
        if value is None:
            tables.setdefault(key, [])
        else:
            tables[key[:-1]].append(f"{_toml_key(key[-1:])} = {_toml_value(value, calendar)}")
    for table, lines in tables.items():
        if table:
            yield from ("", f"[{_toml_key((*within, *table))}]")
        yield from lines


def _toml_key(key: Key) -> str:
    return ".".join(part if _BARE_KEY.fullmatch(part) else _toml_text(part) for part in key)


def _toml_text(text: str) -> str:
    quoted = json.dumps(text, ensure_ascii=False)
    return quoted.replace("\x7f", "\\u007f").replace("\u00a0", "\\u00a0")


def _toml_value(value: object, calendar: Calendar) -> str:
    match value:
        case str():
            return _toml_text(value)
        case tuple():
            return f"[{', '.join(_toml_value(item, calendar) for item in value)}]"
        case datetime():
            return calendar.local(value).isoformat()
        case date():
            return value.isoformat()
        case Decimal():
            return _plain(value)
    return str(value).lower()


def _plain(number: Decimal) -> str:
    text = f"{number:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
