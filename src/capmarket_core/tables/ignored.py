"""What a user has marked as ignored on purpose."""

import re
from dataclasses import dataclass
from fnmatch import fnmatchcase

from capmarket_core.tables.spelling import fold

MARK = "(ignored)"

_MARKED = re.compile(r"\(ignored?\)(?:\.\w+|\])?$", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Ignored:
    """Files, columns and names that draw no warning.

    `files` are names, or `book.xlsx[Sheet]`, in which `*` stands for any text. `columns` are
    headers, and `*` among them stands for every column that the table does not have. `names` are
    real names, though they look like a total or like another name.
    """

    files: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    names: frozenset[str] = frozenset()

    def has_file(self, file: str) -> bool:
        patterns = (pattern.casefold().replace("[", "[[]") for pattern in self.files)
        return bool(_MARKED.search(file)) or any(fnmatchcase(file.casefold(), p) for p in patterns)

    def has_column(self, heading: str) -> bool:
        return bool(_MARKED.search(heading)) or fold(heading) in map(fold, self.columns)

    @property
    def has_other_columns(self) -> bool:
        return "*" in self.columns


NOTHING = Ignored()
