"""What is wrong with an input, where it is, and what to do about it."""

from collections.abc import Sequence
from dataclasses import dataclass

MAX_LISTED = 200
_MAX_WARNINGS = 50
_MAX_QUOTED = 60
_FRAME = " frame"


@dataclass(frozen=True, slots=True)
class Fault:
    """What is wrong at one place in an input, and the remedy.

    `line` counts from 1, or in a data frame is the row's index. `column` is a column's name or a
    setting's key.

    >>> print(Fault("orders.csv", 7, "mw", "'ten' is not a number", "Write it in digits"))
    orders.csv, line 7, column mw: 'ten' is not a number. Write it in digits.
    """

    file: str
    line: int | None
    column: str | None
    message: str
    remedy: str

    def __str__(self) -> str:
        place = [self.file]
        if self.line is not None:
            place.append(f"{'row' if is_frame(self.file) else 'line'} {self.line}")
        if self.column is not None:
            in_a_file = self.line is not None and not self.file.lower().endswith(".toml")
            in_a_table = in_a_file or is_frame(self.file)
            place.append(f"column {self.column}" if in_a_table else self.column)
        stop = "" if self.remedy.endswith("?") else "."
        text = f"{', '.join(place)}: {self.message}. {self.remedy}{stop}"
        # A file's own text must not be able to steer the terminal that shows its faults.
        return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


class Unreadable(ValueError):
    """A fault found by code that does not know its place."""

    def __init__(self, message: str, remedy: str, line: int | None = None) -> None:
        super().__init__(message, remedy, line)
        self.message = message
        self.remedy = remedy
        self.line = line

    def __str__(self) -> str:
        return f"{self.message}. {self.remedy}"

    def at(self, file: str, line: int | None = None, column: str | None = None) -> Fault:
        return Fault(file, self.line if line is None else line, column, self.message, self.remedy)


def frame_name(table: str) -> str:
    """What faults and rows call a table that was given as a data frame."""
    return table + _FRAME


def is_frame(file: str) -> bool:
    return file.endswith(_FRAME)


def quote(value: object) -> str:
    """A user's text for a message, cut short if it is long."""
    text = str(value)
    return repr(text if len(text) <= _MAX_QUOTED else text[:_MAX_QUOTED] + "...")


def first_warnings(warnings: Sequence[Fault]) -> list[Fault]:
    """The first of many warnings of one kind, and one that counts the others."""
    if len(warnings) <= _MAX_WARNINGS:
        return list(warnings)
    message = f"there are {len(warnings) - _MAX_WARNINGS:,} more warnings like the one before"
    more = Fault(warnings[_MAX_WARNINGS].file, None, None, message, "Mend those above to see them")
    return [*warnings[:_MAX_WARNINGS], more]


def list_faults(faults: Sequence[Fault]) -> str:
    """One fault a line, up to `MAX_LISTED` of them."""
    lines = [str(fault) for fault in faults[:MAX_LISTED]]
    if len(faults) > MAX_LISTED:
        lines.append(f"... and {len(faults) - MAX_LISTED:,} more after these first {MAX_LISTED}.")
    return "\n".join(lines)
