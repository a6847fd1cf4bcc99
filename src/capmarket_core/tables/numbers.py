"""Numbers as people write them, read exactly."""

import re
from decimal import Decimal
from fractions import Fraction

from capmarket_core.tables.faults import Unreadable, quote
from capmarket_core.tables.sheet import Style, Value
from capmarket_core.tables.units import POWER_EXPONENTS

_MAX_LENGTH = 60
_MAX_PLACES = 40
_RESIDUE = Fraction(1, 10**6)
_LEAST_EXPONENT = -20
_SPACES = str.maketrans("\u00a0\u202f\u2009’−–", "   '--")
_DRESSED = re.compile(
    r"(?P<before>[-+(]?) *(?P<lead>\$|US\$|USD)? *(?P<inner>[-+(]?) *"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)(?P<exponent>E[-+]?[0-9]{1,3})?"
    r" *(?P<unit>\$|USD|[KMG]W|%)? *(?P<after>[-)]?)",
    re.IGNORECASE,
)
_ACCOUNTING_ZERO = re.compile(r"\$? *[-—] *\$?")
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_WRITTEN_WITH = {
    ".": re.compile(r"([0-9]*|[1-9][0-9]{0,2}([,' ])[0-9]{3}(?:\2[0-9]{3})*)(?:\.([0-9]*))?"),
    ",": re.compile(r"([0-9]*|[1-9][0-9]{0,2}([.' ])[0-9]{3}(?:\2[0-9]{3})*)(?:,([0-9]+))?"),
}


def parse_number(value: Value, style: Style, unit: str = "") -> Decimal:
    """Read a number exactly. `unit` is the sort of sign that may go with it: `$`, `MW` or `%`.

    >>> parse_number("$1,234.50", Style(), "$"), parse_number("5,18 %", Style(), "%")
    (Decimal('1234.50'), Decimal('0.0518'))
    """
    if isinstance(value, str):
        number = _from_text(value, style, unit)
    elif value.is_finite():
        sign, digits, exponent = value.as_tuple()
        number = Decimal((sign, digits, int(exponent) + style.exponent))
    else:
        raise _not_a_number(value)
    if number.adjusted() < _LEAST_EXPONENT:
        return Decimal(0)  # What floats leave of a difference that should be zero.
    if number.adjusted() > _MAX_PLACES or int(number.as_tuple().exponent) < -_MAX_PLACES:
        message = f"{quote(value)} has over {_MAX_PLACES} digits on one side of the decimal point"
        raise Unreadable(message, "Check the figure")
    return number


def whole_units(number: Decimal, places: int) -> int | None:
    """The number in thousandths or hundredths, or None if it has a fraction of one.

    A millionth of one or less is no fraction, but the residue of arithmetic on floats.

    >>> whole_units(Decimal("0.30000000000000004"), 3), whole_units(Decimal("0.3001"), 3)
    (300, None)
    """
    scaled: Fraction = Fraction(number) * 10**places
    if scaled.denominator == 1:
        return scaled.numerator
    return round(scaled) if abs(scaled - round(scaled)) <= _RESIDUE else None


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
        if _ACCOUNTING_ZERO.fullmatch(text[:_MAX_LENGTH].translate(_SPACES)):
            return Decimal(0)
        raise _not_a_number(text)
    sign = _SIGNS.get(match["before"] + match["inner"] + match["after"])
    if sign is None or (match["lead"] and match["unit"]):
        raise _not_a_number(text)
    written = "$" if match["lead"] else (match["unit"] or "").upper().replace("USD", "$")
    power = POWER_EXPONENTS.get(written.lower())
    if (written if power is None else "MW") not in ("", unit):
        message = f"{quote(text)} is in {match['unit'] or written}, which is not the unit here"
        raise Unreadable(message, "Check that it is in the right column")
    if power is not None and style.exponent not in (0, power):
        message = f"{quote(text)} is not in the unit that its header states"
        raise Unreadable(message, "Correct whichever of the two is wrong")
    shift = -2 if written == "%" else style.exponent if power is None else power
    exponent = int((match["exponent"] or "E0")[1:]) + shift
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
    remedy = "Write it in digits, such as 1234.5"
    if any(char.isdigit() for char in str(value)[:_MAX_LENGTH]):
        # Merely dropping the end of "5k" or "5 $/MW-day" would change the figure.
        remedy += ", after converting it to the column's unit"
    return Unreadable(f"{quote(value)} is not a number", remedy)
