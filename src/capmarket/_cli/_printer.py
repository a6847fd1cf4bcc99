"""Printing sentences and tables in a terminal, and tables as JSON."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from capmarket._report import words
from capmarket._report.page import Grid
from capmarket._results.files import as_text
from capmarket._results.table import Table


def json_rows(table: Table) -> list[dict[str, str | int | None]]:
    """A table's rows, with figures as decimal text so that no cent is lost to a float."""
    return [
        {key: cell if isinstance(cell, int | None) else as_text(cell) for key, cell in row.items()}
        for row in table
    ]


class Printer:
    """Prints names as they are: nothing in them is taken for markup."""

    def __init__(self) -> None:
        self._console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)

    def lines(self, lines: Iterable[str], style: str | None = None) -> None:
        for line in lines:
            self._console.print(line, style=style)

    def paragraph(self, lines: Iterable[str], style: str | None = None) -> None:
        """Print lines after an empty one, or nothing if there are none."""
        if kept := list(lines):
            self.lines(["", *kept], style)

    def warnings(self, warnings: Iterable[str], printed: Sequence[str]) -> None:
        """Print the warnings, except those that were `printed` when a case was read."""
        new = (each for each in warnings if not any(known in each for known in printed))
        self.paragraph((f"Warning: {words.sentence(each)}" for each in new), "yellow")

    def notes(self, notes: Iterable[str]) -> None:
        """Print the first paragraph of what each case says of itself."""
        firsts = (words.paragraphs(note)[0] for note in notes if note.strip())
        self.paragraph((f"About this case: {first}" for first in firsts), "dim")

    def grid(self, grid: Grid, most: int | None = None) -> None:
        if not grid.rows:
            return
        shown = grid.aligned_rows[:most]
        part = f" (the first {most} of {len(grid.rows):,})" if len(shown) < len(grid.rows) else ""
        self.paragraph([grid.caption + part], "bold")
        table = RichTable(box=box.SIMPLE_HEAD, show_edge=False)
        for label in grid.labels:
            table.add_column(Text(label))
        for label in grid.figures:
            table.add_column(Text(label), justify="right")
        for row in shown:
            table.add_row(*map(Text, row))
        # At its full width even in a narrow terminal, since a figure cut short would mislead.
        unlimited = self._console.options.update_width(10_000)
        table.width = self._console.measure(table, options=unlimited).maximum
        self._console.print(table, soft_wrap=False, crop=False)
