"""How much the reader takes. All of it lies far above real use."""

from dataclasses import dataclass

from capmarket_core.tables.faults import Unreadable

# What is read becomes commands, so these stay within the bounds of the messages.
MAX_NAME_LENGTH = 100
FIRST_YEAR, LAST_YEAR = 1970, 2199

MAX_COLUMNS = 500
MAX_ROWS_ABOVE_HEADER = 50
MAX_FAULTS_PER_TABLE = 1000

_CELLS_PER_ROW = 30
_MB = 2**20


@dataclass(frozen=True, slots=True)
class Limits:
    """The most bytes in a file, rows in a table, and unpacked bytes in a workbook."""

    max_bytes: int = 100 * _MB
    max_rows: int = 1_000_000
    max_unpacked_bytes: int = 250 * _MB

    def check_size(self, size_bytes: int) -> None:
        if size_bytes > self.max_bytes:
            raise Unreadable(
                f"the file has {size_bytes:,} bytes, and the limit is {self.max_bytes:,}",
                "Check that it is the right file, or make it smaller",
            )

    def check_rows(self, lines: int) -> None:
        """Check a count of lines that includes empty ones, the header and anything above it."""
        if lines > self.max_rows + MAX_ROWS_ABOVE_HEADER + 1:
            raise self.too_many_rows()

    def check_cells(self, cells: int) -> None:
        if cells > (most := _CELLS_PER_ROW * (self.max_rows + MAX_COLUMNS)):
            raise Unreadable(
                f"the table exceeds the limit of {most:,} cells",
                "Remove the columns that are not needed",
            )

    def too_many_rows(self) -> Unreadable:
        return Unreadable(
            f"the table exceeds the limit of {self.max_rows:,} rows",
            "Check that it is the right file, or make it shorter",
        )
