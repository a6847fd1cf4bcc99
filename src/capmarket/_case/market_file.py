"""Reading `market.toml`, and the overrides of it, into typed values by key."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal, InvalidOperation
from typing import Any

from capmarket._case.settings import PLACEHOLDERS, SEASON, SETTINGS, Key, Setting
from capmarket_core.rules.calendar import Calendar
from capmarket_core.rules.months import season_of
from capmarket_core.tables.dates import parse_months
from capmarket_core.tables.decoding import decode
from capmarket_core.tables.faults import Fault, Unreadable
from capmarket_core.tables.kinds import parse_name
from capmarket_core.tables.sheet import Style, Value, tidy
from capmarket_core.tables.spelling import closest, fold, near_miss, suggest

MARKET_FILE = "market.toml"
MAX_BYTES = 2**18
OVERRIDES = "--set"

_KEY_PART = re.compile(r"""["']([^"']*)["']|([^\s."']+)""")
_ENDLESS_KEY = re.compile(r"(?:\.[^.,=\n]++){100}")
_KEY_LINE = re.compile(r"\s*(?:\[+([^\]]*)\]|([^=#\[]+)=)")


@dataclass
class MarketFile:
    """`tables` holds the key of each table present, in file order. `bad` keys have a fault."""

    file: str = MARKET_FILE
    values: dict[Key, Any] = field(default_factory=dict)
    tables: dict[Key, None] = field(default_factory=dict)
    bad: set[Key] = field(default_factory=set)
    faults: list[Fault] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    _given: dict[Key, tuple[Setting, object]] = field(default_factory=dict)
    _lines: dict[Key, int] = field(default_factory=dict)
    _overridden: set[Key] = field(default_factory=set)

    def get(self, *key: str, default: Any = None) -> Any:
        return self.values.get(key, default)

    def names_in(self, *table: str) -> list[str]:
        return [key[-1] for key in self.tables if key[:-1] == table]

    def is_sound(self, *key: str) -> bool:
        """Whether nothing at, under or around a key is at fault."""
        return not any(bad[: len(key)] == key[: len(bad)] for bad in self.bad)

    def refuse(self, key: Key, message: str, remedy: str, spoils: Key | None = None) -> None:
        """Record a fault. It `spoils` the key that was meant, by default its own."""
        self.bad.add(key if spoils is None else spoils)
        name = ".".join(key) or None
        if key in self._overridden:
            self.faults.append(Fault(OVERRIDES, None, name, message, remedy))
            return
        folded = tuple(map(fold, key))
        lines = (self._lines.get(folded[:length]) for length in range(len(key), 0, -1))
        self.faults.append(Fault(self.file, next(filter(None, lines), None), name, message, remedy))

    def read(self, data: bytes) -> None:
        try:
            text = decode(data)
            document = _parse_toml(text)
        except Unreadable as problem:
            self.faults.append(problem.at(self.file))
            self.bad.add(())
            return
        self._lines = _key_lines(text)
        self._walk(document, (), ())

    def override(self, dotted: str, value: object) -> None:
        """Replace a setting, or with None return it to its default."""
        for setting in SETTINGS:
            if key := self._key_for(dotted, setting):
                self._overridden.add(key)
                self._given.pop(key, None)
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
        for key in sorted(self._given, key=lambda key: key != ("timezone",)):
            style = Style(Calendar(self.get("timezone", default=Calendar().timezone)))
            try:
                self.values[key] = _typed(*self._given[key], style)
            except Unreadable as problem:
                self.refuse(key, problem.message, problem.remedy)

    def _walk(self, table: Mapping[str, object], at: Key, pattern: Key) -> None:
        below = [s for s in SETTINGS if s.pattern[: len(pattern)] == pattern]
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
            if key in self._given or key in self.tables:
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
        """Other programs may keep notes here, so only a likely slip is a fault."""
        written = fold(key[-1])
        shortened = (name for name in siblings if len(written) > 3 and written in fold(name))
        if meant := closest(written, siblings, cutoff=0.75) or next(shortened, None):
            remedy = f"Did you mean {meant!r}?"
            self.refuse(key, "there is no such setting", remedy, (*key[:-1], meant))
            return
        # Any table may carry a descriptive name, and common words may be anyone's.
        homes = {s.pattern[-1]: s for s in SETTINGS if s.pattern[-1] not in ("name", *PLACEHOLDERS)}
        if key[1:] == () or written in ("start", "end"):
            homes = {last: s for last, s in homes.items() if last not in ("start", "end")}
        if last := near_miss(written, homes):
            home = homes[last].pattern[:-1]
            where = f"under [{'.'.join(home)}]" if home else "above the first table"
            self.refuse(key, "the setting is in the wrong table", f"Put {last} {where}")
        else:
            self.ignored.append(".".join(key))

    def _key_for(self, dotted: str, setting: Setting) -> Key | None:
        """An override may change a zone or an area, but not make one, which hides a slip."""
        pattern = setting.pattern
        parts = dotted.replace('"', "").split(".")
        at = next((n for n, part in enumerate(pattern) if part in PLACEHOLDERS), None)
        if at is not None:
            end = len(parts) - (len(pattern) - at - 1)
            parts[at:end] = [".".join(parts[at:end])]
        if len(parts) != len(pattern) or any(
            fold(a) != fold(b) for a, b in zip(parts, pattern, strict=True) if b not in PLACEHOLDERS
        ):
            return None
        if at is None:
            return pattern
        try:
            name = _own_name(parts[at], pattern[at])
        except Unreadable:
            return None
        if pattern[at] != SEASON and name not in self.names_in(*pattern[:at]):
            return None
        return (*pattern[:at], name, *pattern[at + 1 :])

    def _every_key(self) -> list[str]:
        keys = []
        for setting in SETTINGS:
            *table, last = setting.pattern
            if table and table[-1] in PLACEHOLDERS:
                keys += [".".join((*table[:-1], n, last)) for n in self.names_in(*table[:-1])]
            else:
                keys.append(setting.name.replace(SEASON, "2025-05..2025-10"))
        return keys


def _parse_toml(text: str) -> dict[str, Any]:
    if _ENDLESS_KEY.search(text):  # The parser's time grows with the square of a key's length.
        raise Unreadable("a key passes the limit of 100 dotted parts", "Shorten it")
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
    for number, line in enumerate(text.split("\n"), 1):
        if match := _KEY_LINE.match(line[:300]):
            parts = tuple(fold(a or b) for a, b in _KEY_PART.findall(match[1] or match[2] or ""))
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
