"""The two parts of `market.toml` that concern its folder: `[tables]` and `[ignore]`."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

from capmarket._case.market_file import MarketFile
from capmarket._case.settings import Key
from capmarket._case.tables import TABLES
from capmarket_core.tables.faults import Fault, quote
from capmarket_core.tables.ignored import Ignored
from capmarket_core.tables.mapping import TableMapping
from capmarket_core.tables.sheet import Value, stored_value
from capmarket_core.tables.spec import InputTable
from capmarket_core.tables.spelling import fold, suggest

_MAX_MAPPINGS = 50
_IGNORE_KEYS = ("files", "columns", "settings", "names")
_MAPPING_KEYS = (
    "file",
    "sheet",
    "header_rows",
    "columns",
    "units",
    "values",
    "leave_out_rows",
    "leave_out",
    "keep",
)
_ROWS = re.compile(r"([1-9][0-9]{0,6})(?: ?(?:\.\.|-) ?([1-9][0-9]{0,6}))?")


@dataclass(frozen=True)
class OwnTable:
    """A user's own table. Each of its `mappings` makes rows of the case's table from it.

    With no `file` it is in the file or sheet that has the table's name.
    """

    file: str
    sheet: str
    mappings: tuple[TableMapping, ...]


@dataclass(frozen=True)
class FileSettings:
    """What the market file says of the other files. The tables `in_doubt` have a fault here."""

    own_tables: Mapping[str, OwnTable] = field(default_factory=dict)
    ignored: Ignored = field(default_factory=Ignored)
    ignored_settings: tuple[str, ...] = ()
    in_doubt: frozenset[str] = frozenset()
    faults: tuple[Fault, ...] = ()

    def ignored_in(self, table: str) -> Ignored:
        """What is ignored in one table. A column written `orders.notes` is so only in orders."""
        names = {fold(each.name) for each in TABLES}
        columns = []
        for written in self.ignored.columns:
            prefix, _, heading = written.partition(".")
            if not heading or fold(prefix) not in names:
                columns.append(written)
            elif fold(prefix) == fold(table):
                columns.append(heading)
        return replace(self.ignored, columns=tuple(columns))

    def ignores_setting(self, dotted: str) -> bool:
        return fold(dotted) in map(fold, self.ignored_settings)


def read_file_settings(market_file: bytes) -> FileSettings:
    """Read `[tables]` and `[ignore]`. The file's other faults are left to its own reader."""
    settings = MarketFile()
    settings.read(market_file)
    settings.faults.clear()
    parts = {fold(key): value for key, value in settings.document.items()}
    read = _Reader(settings)
    lists = {
        name: read.texts(("ignore", name), value)
        for name, value in read.entries(("ignore",), parts.get("ignore", {}), _IGNORE_KEYS)
    }
    tables = {table.name: table for table in TABLES}
    own_tables, in_doubt = {}, set()
    for name, given in read.entries(("tables",), parts.get("tables", {}), tables):
        faults_before = len(settings.faults)
        own = read.own_table(tables[name], given)
        if len(settings.faults) == faults_before:
            own_tables[name] = own
        else:
            in_doubt.add(name)
    ignored = Ignored(
        lists.get("files", ()), lists.get("columns", ()), frozenset(lists.get("names", ()))
    )
    return FileSettings(
        own_tables, ignored, lists.get("settings", ()), frozenset(in_doubt), tuple(settings.faults)
    )


class _Reader:
    """Checks the shape of TOML values. Whatever is at fault is recorded, and read as empty."""

    def __init__(self, settings: MarketFile) -> None:
        self._refuse = settings.refuse

    def own_table(self, table: InputTable, given: object) -> OwnTable:
        key = ("tables", table.name)
        each = given if isinstance(given, list) else [given]
        if not 0 < len(each) <= _MAX_MAPPINGS:
            self._refuse(key, f"a table takes from 1 to {_MAX_MAPPINGS} mappings", "Merge some")
            return OwnTable("", "", ())
        parts = [dict(self.entries(key, part, _MAPPING_KEYS)) for part in each]
        places = {
            tuple(str(self.value((*key, name), part.get(name, ""))) for name in ("file", "sheet"))
            for part in parts
        }
        if len(places) > 1:
            message = "the mappings of one table name different files or sheets"
            self._refuse(key, message, "Give each the same file and sheet")
        file, sheet = min(places)
        return OwnTable(file, sheet, tuple(self._mapping(key, table, part) for part in parts))

    def _mapping(self, key: Key, table: InputTable, part: dict[str, object]) -> TableMapping:
        names = [column.name for column in table.columns]

        def by_column(setting: str) -> Iterator[tuple[Key, str, object]]:
            for name, value in self.entries((*key, setting), part.get(setting, {}), names):
                yield (*key, setting, name), name, value

        def by_header(setting: str) -> dict[str, tuple[str, ...]]:
            found = self.entries((*key, setting), part.get(setting, {}))
            return {name: self.texts((*key, setting, name), value) for name, value in found}

        columns = {name: self.texts(at, value) for at, name, value in by_column("columns")}
        for name in (name for name, headers in columns.items() if not (headers and all(headers))):
            self._refuse((*key, "columns", name), "no header is given", "Name one of the file's")
        constants, replacements = {}, {}
        for at, name, value in by_column("values"):
            if isinstance(value, dict):
                replacements[name] = {k.casefold(): self.value(at, v) for k, v in value.items()}
            elif name in columns:
                self._refuse(at, f"{name} has both a column and one value", "Keep only one")
            else:
                constants[name] = self.value(at, value)
        header_rows = self._rows((*key, "header_rows"), part.get("header_rows", []))
        return TableMapping(
            header_rows=header_rows,
            columns=columns,
            units={name: str(self.value(at, value)) for at, name, value in by_column("units")},
            constants=constants,
            replacements=replacements,
            leave_out_rows=self._rows((*key, "leave_out_rows"), part.get("leave_out_rows", [])),
            leave_out=by_header("leave_out"),
            keep=by_header("keep"),
        )

    def entries(
        self, key: Key, given: object, known: Collection[str] | None = None
    ) -> Iterator[tuple[str, object]]:
        """A TOML table's entries. If some keys are `known`, it may have no others."""
        if not isinstance(given, dict):
            self._refuse(key, "this must be a table", f"Write it under [{'.'.join(key)}]")
            return
        proper = {fold(name): name for name in known or ()}
        for written, value in given.items():
            if known is None or fold(written) in proper:
                yield proper.get(fold(written)) or str(written), value
            else:
                self._refuse((*key, written), "there is no such key here", suggest(written, known))

    def value(self, key: Key, given: object) -> Value:
        if isinstance(given, list | dict):
            self._refuse(key, "this must be a single value", "Give one word, number or date")
            return ""
        return stored_value(given)

    def texts(self, key: Key, given: object) -> tuple[str, ...]:
        """One value or a list of them, as text."""
        return tuple(
            str(self.value(key, v)) for v in (given if isinstance(given, list) else [given])
        )

    def _rows(self, key: Key, given: object) -> tuple[range, ...]:
        rows = []
        for text in self.texts(key, given):
            match = _ROWS.fullmatch(text)
            if match and (lines := range(int(match[1]), int(match[2] or match[1]) + 1)):
                rows.append(lines)
            else:
                remedy = 'Give numbers from 1, or ranges such as "4..7"'
                self._refuse(key, f"{quote(text)} is not a row or a range of rows", remedy)
        return tuple(rows)
