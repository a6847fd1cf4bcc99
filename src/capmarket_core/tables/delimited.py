"""Splitting text into cells, with whichever delimiter gives the table's header."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

from capmarket_core.tables.decoding import decode
from capmarket_core.tables.faults import Unreadable
from capmarket_core.tables.header import best_score
from capmarket_core.tables.limits import MAX_COLUMNS, MAX_ROWS_ABOVE_HEADER, Limits
from capmarket_core.tables.sheet import Cell, Line, Sheet, tidy

_DELIMITERS = ",;\t|"
_SAMPLE_CHARACTERS = 100_000


def read_delimited(data: bytes, file: str, score: Callable[[Line], int], limits: Limits) -> Sheet:
    """Split a text file. `score` says how much a line looks like the header that is wanted."""
    limits.check_size(len(data))
    text = decode(data)
    limits.check_rows(text.count("\n"))
    sample = text[:_SAMPLE_CHARACTERS]

    def best_header(delimiter: str) -> tuple[int, int]:
        start = list(islice(_split(sample, delimiter), MAX_ROWS_ABOVE_HEADER + 1))
        best = best_score(start, score)
        return best, 0 if best else sum(len(line.cells) > 1 for line in start)

    delimiter = max((d for d in _DELIMITERS if d in sample), key=best_header, default=",")
    limits.check_cells(text.count(delimiter))
    return Sheet(file, list(_split(text, delimiter)), delimiter)


def _split(text: str, delimiter: str) -> Iterator[Line]:
    # Strict, or a quote left open would swallow the rows below it. That forbids the harmless
    # spaces after a closing quote too, so they go first.
    text = re.sub(rf'" +(?=[{delimiter}\n]|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        number = reader.line_num + 1
        try:
            row = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            yield Line(number, [], _broken(error))
            continue
        if len(row) > MAX_COLUMNS and any(row[MAX_COLUMNS:]):
            message = f"the line exceeds the limit of {MAX_COLUMNS} columns"
            yield Line(number, [], Unreadable(message, "Remove the columns that are not needed"))
            continue
        cells: list[Cell] = [tidy(cell) for cell in row[:MAX_COLUMNS]]
        if any(cells):
            yield Line(number, cells)


def _broken(error: csv.Error) -> Unreadable:
    if "field limit" in str(error):
        return Unreadable(
            "a cell that starts here is far too long", "Shorten it, or close its quotation mark"
        )
    return Unreadable(
        "a quotation mark that opens a cell here does not close it",
        'Close the cell with a quotation mark, and write one inside it as ""',
    )
