"""Exact formulas, from which both the text and the data of a step are made."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from operator import add, mul, sub, truediv

from capmarket_core.rules.units import round_half_up
from capmarket_read.explain.models import Figure, Operation, Operator, Unit

_SIGNS = {"add": " + ", "subtract": " − ", "multiply": " × ", "divide": " ÷ "}
_BINDING = {"add": 1, "subtract": 1, "multiply": 2, "divide": 2}
_FUNCTIONS: dict[Operator, Callable[[Fraction, Fraction], Fraction]] = {
    "add": add,
    "subtract": sub,
    "multiply": mul,
    "divide": truediv,
    "min": min,
    "max": max,
}
_MOST_PLACES = 12


@dataclass(frozen=True, slots=True)
class Term:
    """A formula and its exact value.

    >>> show((kw(12_500) * per_kw_month(1415)).formula)
    '12,500 kW × $14.15/kW-month'
    >>> show((-(mw(1500) - mw(250)) / number(Fraction(2, 3))).formula)
    '−(1.5 MW − 0.25 MW) ÷ (2/3)'
    """

    formula: Figure | Operation
    value: Fraction

    def __add__(self, other: "Term") -> "Term":
        return apply("add", self, other)

    def __sub__(self, other: "Term") -> "Term":
        return apply("subtract", self, other)

    def __mul__(self, other: "Term") -> "Term":
        return apply("multiply", self, other)

    def __truediv__(self, other: "Term") -> "Term":
        return apply("divide", self, other)

    def __neg__(self) -> "Term":
        return Term(Operation(operator="negate", operands=(self.formula,)), -self.value)

    def __str__(self) -> str:
        return show(self.formula)


def apply(operator: Operator, *terms: Term) -> Term:
    if len(terms) == 1:
        return terms[0]
    formula = Operation(operator=operator, operands=tuple(term.formula for term in terms))
    return Term(formula, reduce(_FUNCTIONS[operator], (term.value for term in terms)))


def number(value: Fraction | Decimal | int, unit: Unit = "") -> Term:
    exact = Fraction(value)
    return Term(Figure(value=_written(exact, 2 if "$" in unit else 0), unit=unit), exact)


def kw(quantity_kw: int) -> Term:
    return number(quantity_kw, "kW")


def mw(quantity_kw: int | Fraction) -> Term:
    return number(Fraction(quantity_kw, 1000), "MW")


def mw_days(kw_days: int) -> Term:
    return number(Fraction(kw_days, 1000), "MW-days")


def dollars(cents: int) -> Term:
    return number(Fraction(cents, 100), "$")


def per_kw_month(cents: int) -> Term:
    return number(Fraction(cents, 100), "$/kW-month")


def per_mw_day(cents: int) -> Term:
    return number(Fraction(cents, 100), "$/MW-day")


def roughly(value: Fraction) -> str:
    """A ratio to six places, for a reader who cannot picture 377/1206."""
    return _written(Fraction(round_half_up(value * 10**6), 10**6), 0)


def show(formula: Figure | Operation) -> str:
    if isinstance(formula, Figure):
        return _show_figure(formula)
    if formula.operator in ("min", "max"):
        return f"{formula.operator}({', '.join(map(show, formula.operands))})"
    if formula.operator == "negate":
        return f"−({show(formula.operands[0])})"
    binding, (first, *rest) = _BINDING[formula.operator], formula.operands
    operands = [_bracketed(first, binding), *(_bracketed(each, binding + 1) for each in rest)]
    return _SIGNS[formula.operator].join(operands)


def _bracketed(formula: Figure | Operation, least_binding: int) -> str:
    if isinstance(formula, Figure):
        loose = "/" in formula.value or formula.value.startswith("-")
    else:
        loose = _BINDING.get(formula.operator, least_binding) < least_binding
    return f"({show(formula)})" if loose else show(formula)


def _show_figure(figure: Figure) -> str:
    size = figure.value.removeprefix("-")
    sign = "-" if size != figure.value else ""
    if "/" not in size:
        size = f"{Decimal(size):,f}"
    if figure.unit.startswith("$"):
        return f"{sign}${size}{figure.unit[1:]}"
    return f"{sign}{size} {figure.unit}".rstrip()


def _written(value: Fraction, least_places: int) -> str:
    for places in range(least_places, _MOST_PLACES + 1):
        digits, left = divmod(value.numerator * 10**places, value.denominator)
        if not left:
            return f"{Decimal(f'{digits}e-{places}'):f}"
    return str(value)
