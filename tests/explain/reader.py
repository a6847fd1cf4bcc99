"""Checks an explanation's printed arithmetic as a reader would, sharing no code with its writer."""

import re
from fractions import Fraction
from functools import cache
from math import ceil, floor
from typing import get_args

from capmarket import run_case
from capmarket._explain import answer
from capmarket_read.explain import ExplainError, Question
from capmarket_read.explain.models import MAX_LIMIT, What
from tests.support.cases import CASES

KINDS = get_args(What)

_FIGURE = (
    r"(-?)\$?(\d[\d,]*\d|\d)(\.\d+|/\d+)?(?:/kW-month|/kW-year|/MW-day| MW-days| MW| kW| days)?"
)
_STEP = re.compile(rf".*: (?P<formula>[^:]+) = (?P<result>{_FIGURE})(?:, (?P<note>.+))?")


@cache
def results_of(name):
    return run_case(CASES[name])


def everything(results, what, viewer=None):
    try:
        return answer(results, Question(what=what, limit=MAX_LIMIT), viewer)
    except ExplainError as error:
        if error.reason != "no-match":
            raise
        return []


def worked(line):
    """What a printed line's formula comes to, rounded as it says, and the result that it prints."""
    match = _STEP.fullmatch(line)
    assert match, line
    value, note = _evaluate(match["formula"]), match["note"] or ""
    if note and not note.startswith("about "):
        grain = Fraction(1, 100) if "cent" in note else Fraction(1, 1000)
        size = abs(value) / grain
        whole = {
            "to": floor(size + Fraction(1, 2)),
            "dropping": floor(size),
            "filled": ceil(size),
        }[note.split()[0]]
        value = whole * grain * (-1 if value < 0 else 1)
    return value, _evaluate(match["result"])


def require_sound(explanation):
    sums = [line for line in explanation.lines if " = " in line]
    assert len(sums) == len(explanation.steps), explanation
    for line, step in zip(sums, explanation.steps, strict=True):
        value, printed = worked(line)
        assert value == printed == Fraction(step.result.value), line


def _evaluate(formula):
    exact = re.sub(_FIGURE, lambda m: f"F('{m[1]}{m[2].replace(',', '')}{m[3] or ''}')", formula)
    exact = exact.translate(str.maketrans("×÷−", "*/-"))
    assert re.fullmatch(r"(F\('[-\d./]+'\)|min|max|[-+*/(), ])+", exact), formula
    return eval(exact, {"F": Fraction})
