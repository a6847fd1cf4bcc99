"""Numbers as people write them, read exactly."""

import re
from decimal import Decimal
from fractions import Fraction

from capmarket_core.tables.faults import Unreadable, quote
from capmarket_core.tables.sheet import Style, Value

_MAX_LENGTH = 60
_MAX_PLACES = 40
_SPACES = str.maketrans("\u00a0\u202f\u2009’−–", "   '--")
_DRESSED = re.compile(
    r"(?P<before>[-+(]?) *(?P<lead>\$|US\$|USD)? *(?P<inner>[-+(]?) *"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)(?P<exponent>E[-+]?[0-9]{1,3})?"
    r" *(?P<unit>\$|USD|MW|%)? *(?P<after>[-)]?)",
    re.IGNORECASE,
)
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_WRITTEN_WITH = {
    ".": re.compile(r"([0-9]*|[1-9][0-9]{0,2}([,' ])[0-9]{3}(?:\2[0-9]{3})*)(?:\.([0-9]*))?"),
    ",": re.compile(r"([0-9]*|[1-9][0-9]{0,2}([.' ])[0-9]{3}(?:\2[0-9]{3})*)(?:,([0-9]+))?"),
}


def parse_number(value: Value, style: Style, unit: str = "") -> Decimal:
    """`unit` is the one sign that may go with the number: `$`, `MW` or `%`.

    >>> parse_number("$1,234.50", Style(), "$"), parse_number("5,18 %", Style(), "%")
    (Decimal('1234.50'), Decimal('0.0518'))
    """
    number = value if isinstance(value, Decimal) else _from_text(value, style, unit)
    if not number.is_finite():
        raise _not_a_number(value)
    if number.adjusted() > _MAX_PLACES or int(number.as_tuple().exponent) < -_MAX_PLACES:
        message = f"{quote(value)} has over {_MAX_PLACES} digits on one side of the decimal point"
        raise Unreadable(message, "Check the figure")
    return number


def whole_units(number: Decimal, places: int) -> int | None:
    """The number in thousandths or hundredths, or None if it has a fraction of one."""
    scaled = Fraction(number) * 10**places
    return int(scaled.numerator) if scaled.denominator == 1 else None


def decimal_mark_shown(text: str) -> str | None:
    """The decimal mark that a number must have been written with, if it leaves no doubt.

    >>> [decimal_mark_shown(text) for text in ("12,5", "1,234,567", "1,234", "12")]
    [',', '.', None, None]
    """
    match = _dressed(text)
    if not match or _EITHER_WAY.fullmatch(match["digits"]):
        return None
    marks = [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(match["digits"])]
    return marks[0] if len(marks) == 1 else None


def _dressed(text: str) -> re.Match[str] | None:
    return _DRESSED.fullmatch(text.translate(_SPACES)) if len(text) <= _MAX_LENGTH else None


def _from_text(text: str, style: Style, unit: str) -> Decimal:
    match = _dressed(text)
    if not match:
        raise _not_a_number(text)
    sign = _SIGNS.get(match["before"] + match["inner"] + match["after"])
    if sign is None or (match["lead"] and match["unit"]):
        raise _not_a_number(text)
    written = "$" if match["lead"] else (match["unit"] or "").upper().replace("USD", "$")
    if written not in ("", unit):
        message = f"{quote(text)} is in {written}, which is not the unit here"
        raise Unreadable(message, "Check that it is in the right column")
    exponent = int((match["exponent"] or "E0")[1:]) - (2 if written == "%" else 0)
    return Decimal(f"{sign}{_plain(match['digits'], text, style)}E{exponent}")


def _plain(digits: str, text: str, style: Style) -> str:
    """The digits with a decimal point and no other mark."""
    if either := _EITHER_WAY.fullmatch(digits):
        small, large = digits.replace(",", "."), digits.replace(either[1], "")
        if either[1] in style.decimal_marks:
            return small
        if either[1] in style.grouping_marks:
            return large
        raise Unreadable(
            f"{quote(text)} is ambiguous: the file does not show whether {either[1]!r} marks "
            "decimals or thousands",
            f"Write {large} for thousands, or {digits}0 for decimals",
        )
    for form in _WRITTEN_WITH.values():
        if (match := form.fullmatch(digits)) and (match[1] or match[3]):
            return f"{re.sub('[^0-9]', '', match[1]) or 0}.{match[3] or ''}"
    raise _not_a_number(text)


def _not_a_number(value: Value) -> Unreadable:
    return Unreadable(f"{quote(value)} is not a number", "Write it in digits, such as 1234.5")
