"""Writing users' text into a CSV file that a spreadsheet may open."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def inert(text: str) -> str:
    """A spreadsheet would run what looks like a formula, unless an apostrophe leads it."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text
