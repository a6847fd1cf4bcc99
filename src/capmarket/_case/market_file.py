"""Reading `market.toml`, and the overrides of it, into typed values by key."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal, InvalidOperation
from typing import Any

from capmarket._case.settings import (
    AMENDMENT_SETTINGS,
    PLACEHOLDERS,
    SEASON,
    SETTINGS,
    Key,
    Setting,
)
from capmarket_core.rules.calendar import Calendar
from capmarket_core.rules.months import season_of
from capmarket_core.tables.dates import parse_months
from capmarket_core.tables.decoding import decode
from capmarket_core.tables.faults import Fault, Unreadable, quote
from capmarket_core.tables.kinds import parse_name
from capmarket_core.tables.sheet import Style, Value, tidy
from capmarket_core.tables.spelling import closest, fold, near_miss, suggest

MARKET_FILE = "market.toml"
MAX_BYTES = 2**18
OVERRIDES = "--set"
AMENDMENTS = "amendments"

_READ_ELSEWHERE = (AMENDMENTS, "tables", "ignore")
_ANYONES = ("name", "note", "payments", "holders", *PLACEHOLDERS)
_KEY_PART = re.compile(r"""["']([^"']*)["']|([^\s."']+)""")
_ENDLESS_KEY = re.compile(r"(?:\.[^.,=\n]++){100}")
_KEY_LINE = re.compile(r"\s*(?:\[+([^\]]*)\]|([^=#\[]+)=)")


@dataclass
class MarketFile:
    """The settings of a market file, or those that hold once one of its amendments is made.

    `tables` holds the key of each TOML table that is present, in file order. `bad` keys have a
    fault. `document` is the file as it was parsed.
    """

    file: str = MARKET_FILE
    document: dict[str, Any] = field(default_factory=dict)
    values: dict[Key, Any] = field(default_factory=dict)
    tables: dict[Key, None] = field(default_factory=dict)
    bad: set[Key] = field(default_factory=set)
    faults: list[Fault] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    _given: dict[Key, tuple[Setting, object]] = field(default_factory=dict)
    _lines: dict[Key, int] = field(default_factory=dict)
    _overridden: set[Key] = field(default_factory=set)
    _walked: set[Key] = field(default_factory=set)
    _reported: set[tuple[Key, str]] = field(default_factory=set)
    _known: tuple[Setting, ...] = SETTINGS
    _within: Key = ()

    def get(self, *key: str, default: Any = None) -> Any:
        return self.values.get(key, default)

    def has(self, *table: str) -> bool:
        return table in self.tables

    def names_in(self, *table: str) -> list[str]:
        return [key[-1] for key in self.tables if key[:-1] == table]

    def is_sound(self, *key: str) -> bool:
        """Whether nothing at, under or around a key is at fault."""
        return not any(bad[: len(key)] == key[: len(bad)] for bad in self.bad)

    def refuse(self, key: Key, message: str, remedy: str, spoils: Key | None = None) -> None:
        """Record a fault. It `spoils` the key that was meant, by default its own."""
        self.bad.add(key if spoils is None else spoils)
        if (key, message) in self._reported and key not in self._walked:
            return  # An amendment inherits the settings before it, and with them their faults.
        self._reported.add((key, message))
        name = ".".join((*self._within[:1], *key)) or None
        if key in self._overridden:
            self.faults.append(Fault(OVERRIDES, None, name, message, remedy))
        else:
            self.faults.append(Fault(self.file, self.line_of(*key), name, message, remedy))

    def line_of(self, *key: str) -> int | None:
        """The line of a key, or else of the nearest table around it."""
        folded = (*self._within, *map(fold, key))
        lines = (self._lines.get(folded[:length]) for length in range(len(folded), 0, -1))
        return next(filter(None, lines), None)

    def read(self, data: bytes) -> None:
        try:
            text = decode(data)
            self.document = _parse_toml(text)
        except Unreadable as problem:
            self.faults.append(problem.at(self.file))
            self.bad.add(())
            return
        self._lines = _key_lines(text)
        own = {k: v for k, v in self.document.items() if fold(k) not in _READ_ELSEWHERE}
        self._walk(own, (), ())

    def add_zone(self, name: str, parent: str | None) -> None:
        """Add a zone that the case gives outside this file."""
        self.tables.update(dict.fromkeys([("zones",), ("zones", name)]))
        if parent is not None:
            self.values["zones", name, "parent"] = parent

    def amendment_tables(self) -> list[dict[str, Any]]:
        """Each `[[amendments]]` table, in file order."""
        given: object = next((v for k, v in self.document.items() if fold(k) == AMENDMENTS), [])
        if isinstance(given, list) and all(isinstance(each, dict) for each in given):
            return given
        self.refuse(
            (AMENDMENTS,), "this must be a list of tables", "Start each with [[amendments]]"
        )
        return []

    def amended(self, number: int, amendment: Mapping[str, object]) -> "MarketFile":
        """The settings once an amendment is made. Its faults are added to this file's."""
        amended = replace(
            self,
            values=dict(self.values),
            tables=dict(self.tables),
            bad=set(self.bad),
            _given={},
            _overridden=set(),
            _walked=set(),
            _known=(*(s for s in SETTINGS if s.amendable), *AMENDMENT_SETTINGS),
            _within=(AMENDMENTS, str(number)),
        )
        for own in AMENDMENT_SETTINGS:
            amended.values.pop(own.pattern, None)
            amended.bad.discard(own.pattern)
            self._reported -= {each for each in self._reported if each[0] == own.pattern}
        # What is removed goes first, so that an amendment can state a whole table afresh.
        first = {key: value for key, value in amendment.items() if fold(key) == "remove"}
        amended._walk(first, (), ())
        amended.convert()
        for dotted in amended.get("remove", default=()):
            amended._remove(dotted)
        amended._walk({k: v for k, v in amendment.items() if k not in first}, (), ())
        amended.convert()
        return amended

    def override(self, dotted: str, value: object) -> None:
        """Replace a setting, or with None return it to its default."""
        for setting in SETTINGS:
            if key := self._key_for(dotted.replace('"', "").split("."), setting.pattern):
                self._overridden.add(key)
                self._given.pop(key, None)
                self.values.pop(key, None)
                if value is not None:
                    self._given[key] = setting, value
                    self.tables.update(dict.fromkeys(key[:n] for n in range(1, len(key))))
                return
        if () not in self.bad:
            known = self._every_key()
            ending = [name for name in known if fold(name).endswith("." + fold(dotted))]
            remedy = suggest(ending[0] if ending else dotted, known, "See docs/case-format.md")
            self.faults.append(Fault(OVERRIDES, None, dotted, "there is no such setting", remedy))

    def convert(self) -> None:
        """Give each value its setting's type. The time zone goes first, as times need it."""
        given, self._given = self._given, {}
        for key in sorted(given, key=lambda key: key != ("timezone",)):
            style = Style(Calendar(self.get("timezone", default=Calendar().timezone)))
            try:
                self.values[key] = _typed(*given[key], style)
            except Unreadable as problem:
                self.refuse(key, problem.message, problem.remedy)

    def _remove(self, dotted: str) -> None:
        amendable = {setting.pattern[0] for setting in self._known if setting.amendable}
        keys = {".".join(k): k for k in (*self.tables, *self.values) if k[0] in amendable}
        if removed := keys.get(dotted) or keys.get(dotted.replace('"', "")):
            self.values = {k: v for k, v in self.values.items() if k[: len(removed)] != removed}
            self.tables = {k: None for k in self.tables if k[: len(removed)] != removed}
        else:
            message = f"{quote(dotted)} is not set, so it cannot be removed"
            remedy = suggest(dotted, keys, 'Name a setting or a table, as in "zones.NYC"')
            self.refuse(("remove",), message, remedy)

    def _walk(self, table: Mapping[str, object], at: Key, pattern: Key) -> None:
        below = [s for s in self._known if s.pattern[: len(pattern)] == pattern]
        parts = {fold(s.pattern[len(pattern)]): s.pattern[len(pattern)] for s in below}
        placeholder = next((part for part in parts.values() if part in PLACEHOLDERS), None)
        for written, value in table.items():
            part = placeholder or parts.get(fold(written))
            if part is None:
                self._unknown((*at, written), list(parts.values()))
                continue
            try:
                key = (*at, _own_name(written, part))
            except Unreadable as problem:
                self.refuse((*at, written), problem.message, problem.remedy)
                continue
            setting = next((s for s in below if s.pattern == (*pattern, part)), None)
            is_repeated = key in self._walked
            self._walked.add(key)
            if is_repeated:
                self.refuse((*at, written), "this is given twice", "Keep only one", key)
            elif setting:
                self._given[key] = setting, value
            elif isinstance(value, dict):
                self.tables[key] = None
                self._walk(value, key, (*pattern, part))
            else:
                example = next(s.name for s in below if s.pattern[len(pattern)] == part)
                self.refuse(key, "this must be a table", f"It holds settings such as {example}")

    def _unknown(self, key: Key, siblings: list[str]) -> None:
        """Refuse a key that is likely a slip, and ignore others: programs may keep notes here."""
        written = fold(key[-1])
        if not self._within and self.document.get("edition", 1) == 1:
            # Release 0.1.0 ignored notes, such as `editor`, that look like its successors' keys.
            released = {s.pattern[: len(key)][-1] for s in SETTINGS if s.released}
            siblings = [name for name in siblings if name in released] or siblings
        shortened = (name for name in siblings if len(written) > 3 and written in fold(name))
        if meant := closest(written, siblings, cutoff=0.75) or next(shortened, None):
            remedy = f"Did you mean {meant!r}?"
            self.refuse(key, "there is no such setting", remedy, (*key[:-1], meant))
            return
        if self._within:
            remedy = f"Use one of: {', '.join(siblings)}"
            self.refuse(key, "an amendment cannot change this", remedy)
            return
        # Any table may carry a descriptive name, and common words may be anyone's.
        homes = {s.pattern[-1]: s for s in SETTINGS if s.pattern[-1] not in _ANYONES}
        if key[1:] == () or written in ("start", "end"):
            homes = {last: s for last, s in homes.items() if last not in ("start", "end")}
        last = near_miss(written, homes)
        if last and (homes[last].released or written == fold(last)):
            home = homes[last].pattern[:-1]
            where = f"under [{'.'.join(home)}]" if home else "above the first table"
            self.refuse(key, "the setting is in the wrong table", f"Put {last} {where}")
        else:
            self.ignored.append(".".join(key))

    def _key_for(self, parts: list[str], pattern: Key, at: Key = ()) -> Key | None:
        """The key that an override names. It cannot add a zone or an area: that hides a slip."""
        if not parts or not pattern:
            return None if parts or pattern else at
        part, rest = pattern[0], pattern[1:]
        if part not in PLACEHOLDERS:
            is_match = fold(parts[0]) == fold(part)
            return self._key_for(parts[1:], rest, (*at, part)) if is_match else None
        for length in range(1, len(parts) - len(rest) + 1):  # A name may have dots in it.
            try:
                name = _own_name(".".join(parts[:length]), part)
            except Unreadable:
                continue
            is_known = not rest or name in self.names_in(*at)
            if is_known and (key := self._key_for(parts[length:], rest, (*at, name))):
                return key
        return None

    def _every_key(self) -> list[str]:
        keys = []
        for setting in SETTINGS:
            *table, last = setting.pattern
            if table and table[-1] in PLACEHOLDERS:
                keys += [".".join((*table[:-1], n, last)) for n in self.names_in(*table[:-1])]
            elif not set(table) & set(PLACEHOLDERS):
                keys.append(setting.name.replace(SEASON, "2025-05..2025-10"))
        return keys


def _parse_toml(text: str) -> dict[str, Any]:
    if _ENDLESS_KEY.search(text):  # The parser's time grows with the square of a key's length.
        raise Unreadable("a key exceeds the limit of 100 dotted parts", "Shorten it")
    try:
        # Text pasted from a page brings no-break spaces, which TOML does not take for spaces.
        return tomllib.loads(text.replace("\u00a0", " "), parse_float=Decimal)
    except (ValueError, RecursionError, InvalidOperation) as error:
        place = re.fullmatch(r"(.*) \(at line ([0-9]+), column [0-9]+\)", str(error))
        raise Unreadable(
            f"this is not valid TOML ({place[1] if place else str(error)[:100]})",
            'Give each key once, text in straight quotes and numbers plain: name = "x", n = 1.5',
            int(place[2]) if place else None,
        ) from None


def _key_lines(text: str) -> dict[Key, int]:
    """The line on which each key first appears, which the TOML parser does not tell."""
    lines: dict[Key, int] = {}
    table: Key = ()
    amendments = 0
    for number, line in enumerate(text.split("\n"), 1):
        if match := _KEY_LINE.match(line[:300]):
            parts = tuple(fold(a or b) for a, b in _KEY_PART.findall(match[1] or match[2] or ""))
            if match[1] and parts[:1] == (AMENDMENTS,):
                amendments += len(parts) == 1
                parts = (AMENDMENTS, str(amendments), *parts[1:])
            table, key = (parts, parts) if match[1] else (table, table + parts)
            for length in range(1, len(key) + 1):
                lines.setdefault(key[:length], number)
    return lines


def _own_name(written: str, part: str) -> str:
    if part != SEASON:
        return parse_name(written, Style()) if part in PLACEHOLDERS else part
    months = parse_months(written, Style())
    if months != (season := season_of(months[:7])):
        raise Unreadable(f"{months} is not a whole season", f'Did you mean "{season}"?')
    return months


def _typed(setting: Setting, given: object, style: Style) -> object:
    if not setting.is_list:
        return setting.kind.parse(_as_value(given), style)
    if isinstance(given, str):
        given = [item.strip(" \"'") for item in given.strip("[] ").split(",") if item.strip()]
    items = given if isinstance(given, list | tuple) else [given]
    return tuple(setting.kind.parse(_as_value(item), style) for item in items)


def _as_value(given: object) -> Value:
    if isinstance(given, str | bool):
        return tidy(str(given))
    if isinstance(given, int | Decimal):
        return Decimal(given)
    if isinstance(given, float):
        return Decimal(str(given))
    if isinstance(given, date):
        return given.isoformat()
    message = f"a {type(given).__name__.replace('dict', 'table')} does not belong here"
    raise Unreadable(message, "Give one word, number or date")
