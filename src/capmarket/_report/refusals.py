"""The rows of a case that the market refused, as people are told of them."""

from collections.abc import Sequence
from typing import NamedTuple

from capmarket._case.model import OrderRow, Row
from capmarket._report import words
from capmarket._report.page import Grid
from capmarket._results.results import Results
from capmarket_core.rules.refusals import Reason

_USE_REST = "To offer whatever is still unsold, write rest as its mw."


class RefusedRow(NamedTuple):
    """A refused row. `why` has the market's message, and then a remedy if there is one."""

    file: str
    line: int
    reason: str
    why: str

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}: {self.reason}: {self.why}"


def refused_rows(results: Results) -> list[RefusedRow]:
    refused = []
    for cells in results["rejections"]:
        file, line = str(cells["file"]), int(words.figure(cells["line"]))
        why = words.sentence(str(cells["message"]))
        if cells["reason"] == Reason.OVER_HOLDINGS and _is_fixed_offer(results._row_at(file, line)):
            why += f" {_USE_REST}"
        refused.append(RefusedRow(file, line, str(cells["reason"]), why))
    return refused


def refusal_grid(refused: Sequence[RefusedRow]) -> Grid:
    rows = [[str(cell) for cell in row] for row in refused]
    return Grid("Refused rows", ("File", "Line", "Reason", "Why"), (), rows)


def refusals_by(heading: str, runs: Sequence[tuple[str, Sequence[RefusedRow]]]) -> Grid:
    """The refused rows of several runs, each run named under `heading`."""
    rows = [[name, *map(str, row)] for name, refused in runs for row in refused]
    return Grid("Refused rows", (heading, "File", "Line", "Reason", "Why"), (), rows)


def _is_fixed_offer(row: Row | None) -> bool:
    return isinstance(row, OrderRow) and row.side == "sell" and row.kw is not None
