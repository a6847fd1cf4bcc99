"""Finding sealed ids and figures in what the gateway answers, however they are written."""

import re
from decimal import Decimal

MARK = "SEALED"
"""Every sealed id holds this."""

# Not a part of a hexadecimal id. Commas may group thousands, or part the cells of a CSV file.
_GROUPED = re.compile(r"(?<![\w.])\d{1,3}(?:,\d{3})+(?:\.\d+)?(?![0-9a-f])")
_PLAIN = re.compile(r"(?<![\w.])\d+(?:\.\d+)?(?![0-9a-f])")


def leaks(text, kw=(), cents=()):
    """What `text` shows of the mark, of `kw` as kW or MW, and of `cents` as cents or dollars."""
    written = {*_GROUPED.findall(text), *_PLAIN.findall(text)}
    numbers = {Decimal(number.replace(",", "")) for number in written}
    found = {MARK} if MARK in text else set()
    for figures, per_unit in ((kw, 1000), (cents, 100)):
        found |= {each for each in figures if {each, Decimal(each) / per_unit} & numbers}
    return found
