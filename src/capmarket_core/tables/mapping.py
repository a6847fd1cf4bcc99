"""A user's own table, rearranged so that it reads as one of a case's tables."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from capmarket_core.tables.faults import Fault, Unreadable, quote
from capmarket_core.tables.header import best_score, heading_in, likeness
from capmarket_core.tables.ignored import MARK
from capmarket_core.tables.reader import Reading
from capmarket_core.tables.sheet import Cell, Line, Sheet, Value, column_letters
from capmarket_core.tables.spec import Column, InputTable, Record
from capmarket_core.tables.spelling import fold, suggest, words
from capmarket_core.tables.units import (
    conversion,
    expected_unit,
    measure_of,
    split_unit,
    units_within,
)

_MULTIPLE = re.compile(r"(?<![0-9])000s?\b|thousands?|millions?", re.IGNORECASE)
_BY_LETTER = re.compile(r"column ([a-z]{1,2})", re.IGNORECASE)


@dataclass(frozen=True)
class TableMapping:
    """How a user's table becomes a case's.

    By the case's column: `columns` has the user's headers, whose cells are joined with spaces;
    `units` their unit; `constants` one value for every row; and `replacements` what to read in
    place of some cells. By the user's header: `leave_out` and `keep` pick rows by their cells.
    """

    header_rows: tuple[range, ...] = ()
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    constants: Mapping[str, Value] = field(default_factory=dict)
    replacements: Mapping[str, Mapping[str, Value]] = field(default_factory=dict)
    leave_out_rows: tuple[range, ...] = ()
    leave_out: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    keep: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def likeness(self, line: Line, table: InputTable) -> int:
        """How many of the columns that are wanted a line names."""
        wanted = {fold(name) for names in self.columns.values() for name in names}
        return likeness(line, table) + len(wanted & {fold(heading_in(c)) for c in line.cells})


@dataclass(slots=True)
class _Mapped:
    """A rearranged sheet, which is of no use if there are `faults`."""

    sheet: Sheet
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)


class _Headings:
    """The headers of a user's table, which may run over several rows."""

    def __init__(self, lines: list[Line], width: int) -> None:
        columns = [[heading_in(line.cell(at)) for line in lines] for at in range(width)]
        self.own = [" ".join(filter(None, parts)) for parts in columns]
        self.lowest = [next(filter(None, reversed(parts)), "") for parts in columns]
        # A header that spans several columns is stored above the first of them only.
        self.whole: list[str] = []
        left: list[str] = []
        for parts in columns:
            top = next((row for row, part in enumerate(parts) if part), 0)
            left = left[:top] + parts[top:] if left else parts
            self.whole.append(" ".join(filter(None, left)))

    def find(self, name: str) -> int:
        """The position of the one column that has this header, letter, lowest cell or words."""
        width = len(self.own)
        letters = _BY_LETTER.fullmatch(name)
        wanted, folded = set(words(name)), fold(name)
        for found in (
            [at for at in range(width) if folded in (fold(self.own[at]), fold(self.whole[at]))],
            [at for at in range(width) if letters and column_letters(at) == letters[1].upper()],
            [at for at in range(width) if folded == fold(self.lowest[at])],
            [at for at in range(width) if wanted and wanted <= set(words(self.whole[at]))],
        ):
            if len(found) == 1:
                return found[0]
            if found:
                listed = ", ".join(
                    f"column {column_letters(at)} is {quote(self.whole[at])}" for at in found[:6]
                )
                remedy = f"Give more of its words, or its letter: {listed}"
                raise Unreadable(f"several columns are headed {quote(name)}", remedy)
        remedy = suggest(name, [heading for heading in self.own if heading])
        raise Unreadable(f"no column is headed {quote(name)}", remedy)


def read_mapped(
    sheet: Sheet,
    table: InputTable,
    mappings: Sequence[TableMapping],
    read: Callable[[Sheet], Reading],
) -> Reading:
    """Read a user's table through each mapping in turn, and put their rows together."""
    used = {name for m in mappings for names in m.columns.values() for name in names}
    whole = Reading(sheet.file)
    for mapping in mappings:
        mapped = _rearranged(sheet, table, mapping, used)
        if mapped.faults:
            part = Reading(sheet.file, [Record(1, {}, sound=False)], mapped.faults)
        else:
            part = read(mapped.sheet)
        whole.records += part.records
        whole.zero_rows += part.zero_rows
        whole.faults = list(dict.fromkeys(whole.faults + part.faults))
        whole.warnings = list(dict.fromkeys(whole.warnings + mapped.warnings + part.warnings))
        whole.columns = tuple(c for c in table.columns if c in whole.columns + part.columns)
        whole.extra_columns = tuple(dict.fromkeys(whole.extra_columns + part.extra_columns))
    return whole


def _rearranged(sheet: Sheet, table: InputTable, mapping: TableMapping, used: set[str]) -> _Mapped:
    """Rearrange a sheet. Its rows keep their line numbers, so faults name the user's own lines.

    `used` has the headers that any of the table's mappings reads.
    """
    mapped = _Mapped(sheet)
    try:
        top = _header_lines(sheet, table, mapping)
    except Unreadable as problem:
        mapped.faults.append(problem.at(sheet.file))
        return mapped
    body = [
        line
        for line in sheet.lines
        if line.number > top[-1].number
        and not line.is_comment
        and all(line.cells != heading.cells for heading in top)
    ]
    # In a text file, a row that is wider than its header has been shifted by a stray delimiter.
    width = max(len(line.cells) for line in (top if sheet.delimiter else top + body))
    headings = _Headings(top, width)
    by_own_name = {name: (name,) for name in (*mapping.replacements, *mapping.units)}
    sources = {n: v for n, v in by_own_name.items() if n not in mapping.constants} | {
        **mapping.columns
    }
    positions = {}
    named = (name for names in sources.values() for name in names)
    for name in dict.fromkeys((*named, *mapping.leave_out, *mapping.keep)):
        try:
            positions[name] = headings.find(name)
        except Unreadable as problem:
            mapped.faults.append(problem.at(sheet.file, top[0].number))
    if mapped.faults:
        return mapped
    mapped.warnings += _unused_rules(sheet, body, mapping, positions)
    body = [line for line in body if _is_kept(line, mapping, positions)]

    taken = {name: [positions[each] for each in names] for name, names in sources.items()}
    spent = set(positions.values())
    for name in used:
        with suppress(Unreadable):  # The mapping that names it reports that.
            spent.add(headings.find(name))
    header = _other_headings(headings, table, mapping, taken, spent)
    added = [c for c in table.columns if c.name in taken or c.name in mapping.constants]
    for column in added:
        texts = [headings.whole[at] for at in taken.get(column.name, ())]
        try:
            header.append(_heading_for(column, texts, mapping.units.get(column.name)))
        except Unreadable as problem:
            mapped.faults.append(problem.at(sheet.file, top[0].number, column.name))
    lines = [Line(top[0].number, header)]
    for line in body:
        cells = [line.cell(at) for at in range(width)]
        cells += [_cell_for(column.name, line, mapping, taken) for column in added]
        lines.append(Line(line.number, cells, line.broken or _too_wide(line, width)))
    mapped.sheet = Sheet(sheet.file, lines, sheet.delimiter, header_first=True)
    return mapped


def _header_lines(sheet: Sheet, table: InputTable, mapping: TableMapping) -> list[Line]:
    if mapping.header_rows:
        if lines := [line for line in sheet.lines if _is_in(line, mapping.header_rows)]:
            return lines
        remedy = "Check header_rows, which counts from 1 and includes empty rows"
        raise Unreadable("the header's row is empty", remedy, mapping.header_rows[0].start)
    best = best_score(sheet.lines, lambda line: mapping.likeness(line, table))
    if not best:
        raise Unreadable("no line near the top names the columns", "Give header_rows")
    return [next(line for line in sheet.lines if mapping.likeness(line, table) == best)]


def _is_in(line: Line, rows: tuple[range, ...]) -> bool:
    return any(line.number in each for each in rows)


def _is_among(cell: Cell, values: tuple[str, ...]) -> bool:
    return str(cell).casefold() in (value.casefold() for value in values)


def _is_kept(line: Line, mapping: TableMapping, positions: dict[str, int]) -> bool:
    if _is_in(line, mapping.leave_out_rows):
        return False
    return bool(line.broken) or (
        not any(_is_among(line.cell(positions[h]), v) for h, v in mapping.leave_out.items())
        and all(_is_among(line.cell(positions[h]), v) for h, v in mapping.keep.items())
    )


def _unused_rules(
    sheet: Sheet, body: list[Line], mapping: TableMapping, positions: dict[str, int]
) -> Iterator[Fault]:
    """Warn of rules that pick no row, as they do once the file has changed."""
    remedy = "Check the mapping against the file"
    for rows in mapping.leave_out_rows:
        if not any(line.number in rows for line in body):
            message = "leave_out_rows names this line, which is not a row of the table"
            yield Fault(sheet.file, rows.start, None, message, remedy)
    for setting, rules in (("leave_out", mapping.leave_out), ("keep", mapping.keep)):
        for name, values in rules.items():
            cells = {str(line.cell(positions[name])).casefold() for line in body}
            for value in (value for value in values if value.casefold() not in cells):
                message = f"{setting} names {quote(value)}, which no row has under {quote(name)}"
                yield Fault(sheet.file, None, None, message, remedy)


def _other_headings(
    headings: _Headings,
    table: InputTable,
    mapping: TableMapping,
    taken: dict[str, list[int]],
    used: set[int],
) -> list[Cell]:
    """The user's own headers. Those that the mapping has used or replaced are marked ignored."""
    given = tuple(c for c in table.columns if c.name in taken or c.name in mapping.constants)
    replaced = InputTable(table.name, "", given)
    sources = {at for positions in taken.values() for at in positions}
    header: list[Cell] = []
    for at, text in enumerate(headings.own):
        alone = Line(0, [text])
        is_used_elsewhere = at in used and not likeness(alone, table)
        is_spent = at in sources or is_used_elsewhere or likeness(alone, replaced)
        header.append(MARK if is_spent else text)
    return header


def _heading_for(column: Column, texts: list[str], unit: str | None) -> str:
    """The column's name, with the unit that the mapping or else the user's header gives it."""
    if unit is None:
        unit = _unit_in(" ".join(texts), column) if expected_unit(column) else ""
    if conversion(unit, column) is None:
        raise Unreadable(
            f"the mapped column is in {quote(unit)}, which cannot be converted exactly",
            f"Convert its cells to {expected_unit(column) or 'plain text'}. "
            "If the header misleads, give the true unit under units",
        )
    return f"{column.name} ({unit})" if unit else column.name


def _unit_in(heading: str, column: Column) -> str:
    """The unit that a user's header states. Other brackets beside a figure are footnote marks."""
    units = units_within(heading)
    alike = [unit for unit in units if measure_of(unit) == column.kind.measure]
    multiples = _MULTIPLE.findall(heading)
    in_brackets = "" if column.kind.numeric else split_unit(heading)[1]
    return (multiples or alike or units or [in_brackets])[-1]


def _cell_for(name: str, line: Line, mapping: TableMapping, taken: dict[str, list[int]]) -> Cell:
    if name in mapping.constants:
        return mapping.constants[name]
    parts = [line.cell(at) for at in taken[name]]
    cell = next((part for part in parts if isinstance(part, Unreadable)), parts[0])
    if isinstance(cell, Unreadable):
        return cell
    if parts[1:]:
        cell = " ".join(str(part) for part in parts if part != "")
    return mapping.replacements.get(name, {}).get(str(cell).casefold(), cell)


def _too_wide(line: Line, width: int) -> Unreadable | None:
    if not any(line.cells[width:]):
        return None
    message = f"the line has {len(line.cells)} cells and the header {width}"
    return Unreadable(message, "Put quotation marks around any cell that holds the delimiter")
