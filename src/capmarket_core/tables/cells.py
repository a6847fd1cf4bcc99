"""Users' text in a CSV file that a spreadsheet may open."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def inert(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would otherwise run as a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def as_written(text: str) -> str:
    """Undo `inert`, so that a name survives being written to a file and read again."""
    return text[1:] if text.startswith("'") and text.startswith(_FORMULA_STARTS, 1) else text
