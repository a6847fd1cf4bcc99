"""Rows that are totals of other rows, and would count their figures twice."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate, combinations

from capmarket_core.tables.faults import Fault, quote
from capmarket_core.tables.spec import Column, Record
from capmarket_core.tables.spelling import words

_TOTAL_WORDS = frozenset(("total", "totals", "subtotal", "subtotals", "sum", "sums"))
_ALONE = frozenset(("all", "overall", "combined", "aggregate"))
_PLAIN_WORDS = frozenset(
    words(
        "grand sub of for the zone zonal system load loads peak supply capacity mw lse lses units"
    )
).union(_TOTAL_WORDS, _ALONE)
_GROUPED_BY = ("months", "zone", "participant", "side", "auction", "kind", "round")
# A printed total is rounded apart from its parts, so it may be off by one part in this many.
_ROUNDING = 2000


def is_total(label: object) -> bool:
    """Whether a cell says "total" and nothing that could make it a name.

    >>> [is_total(text) for text in ("Sub-total:", "All LSEs", "Total Gas", "TotalEnergies")]
    [True, True, False, False]
    """
    written = set(words(str(label)[:100]))
    return bool(written & (_TOTAL_WORDS | _ALONE)) and written <= _PLAIN_WORDS


def find_totals(
    file: str, records: list[Record], columns: list[Column], real_names: frozenset[str]
) -> tuple[list[Fault], list[Fault]]:
    """Faults for rows that are named like a total and are one, and warnings for the name alone."""
    labelled = list(_labelled(records, columns, real_names))
    if not labelled:
        return [], []
    sums = _Sums(records, {index for index, _, _ in labelled}, columns)
    rows_by_name = defaultdict(list)
    for index, column, name in labelled:
        rows_by_name[column, name].append(index)
    faults, warnings = [], []
    for (column, name), indexes in rows_by_name.items():
        is_plain = sums.is_plain(name)
        totals = [index for index in indexes if sums.is_sum(index, 1 if is_plain else 2)]
        # One of a real company's many rows may equal a sum by chance.
        if totals and (is_plain or len(totals) == len(indexes)):
            message = f"the row of {quote(name)} is a total: its figure is the sum of other rows"
            remedy = "Remove it. In a case, a real name can be listed under [ignore] names"
            faults += [Fault(file, records[i].line, column, message, remedy) for i in totals]
        else:
            message = f"{quote(name)} is named like a total, and is read as an ordinary row"
            remedy = "If it is a total, remove it. In a case, [ignore] names says that it is not"
            warnings.append(Fault(file, records[indexes[0]].line, column, message, remedy))
    return faults, warnings


def _labelled(
    records: list[Record], columns: list[Column], real_names: frozenset[str]
) -> Iterator[tuple[int, str, str]]:
    """The index, column and name of each row that is named like a total."""
    seen = set()
    for column in (c for c in columns if c.names):
        names = {record.values.get(column.field) for record in records} - real_names
        labels = {n for n in names if n and (_TOTAL_WORDS.intersection(words(n)) or is_total(n))}
        for index, record in enumerate(records if labels else ()):
            if record.sound and record.values[column.field] in labels and index not in seen:
                seen.add(index)
                yield index, column.name, record.values[column.field]


class _Sums:
    """The sums that a total could be: of neighbouring rows, or of rows that share some cells."""

    def __init__(self, records: list[Record], labelled: set[int], columns: list[Column]) -> None:
        self._rows = [record.values for record in records]
        keys = [column.field for column in columns if column.name in _GROUPED_BY]
        self._groupings = [g for size in range(len(keys) + 1) for g in combinations(keys, size)]
        self._figures = {
            column.field: [
                0 if index in labelled else row.get(column.field) or 0
                for index, row in enumerate(self._rows)
            ]
            for column in columns
            if column.unit in ("MW", "$")
        }
        parts = (row for index, row in enumerate(self._rows) if index not in labelled)
        cells = {row.get(key) for row in parts for key in keys}
        self._words = _PLAIN_WORDS.union(*(words(c) for c in cells if isinstance(c, str)))
        self._running = {f: [0, *accumulate(each)] for f, each in self._figures.items()}
        self._reached = {f: set(running) for f, running in self._running.items()}
        self._groups: dict[tuple[str, ...], tuple[Counter[object], Counter[object]]] = {}

    def is_plain(self, name: str) -> bool:
        """Whether a name, such as `NYC Total`, has only plain words and the table's own."""
        return self._words.issuperset(words(name))

    def is_sum(self, index: int, least_rows: int) -> bool:
        return any(
            self._sums_neighbours(field, index, least_rows)
            or any(self._sums_group(field, keys, index, least_rows) for keys in self._groupings)
            for field in self._figures
            if self._rows[index][field]
        )

    def _sums_neighbours(self, field: str, index: int, least_rows: int) -> bool:
        total, here = self._rows[index][field], self._running[field][index]
        figures = self._figures[field]
        if least_rows > 1 and total in figures[max(index - 1, 0) : index + 2]:
            return False
        return not self._reached[field].isdisjoint((here - total, here + total))

    def _sums_group(self, field: str, keys: tuple[str, ...], index: int, least_rows: int) -> bool:
        if (field, *keys) not in self._groups:
            sums, counts = self._groups[field, *keys] = Counter(), Counter()
            for row, figure in zip(self._rows, self._figures[field], strict=True):
                if figure:
                    sums[group := tuple(map(row.get, keys))] += figure
                    counts[group] += 1
        sums, counts = self._groups[field, *keys]
        group, total = tuple(map(self._rows[index].get, keys)), self._rows[index][field]
        slack = abs(total) // _ROUNDING if counts[group] > 1 else 0
        return counts[group] >= least_rows and bool(abs(sums[group] - total) <= slack)
