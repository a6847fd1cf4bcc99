"""Whether the forward loads carry the whole obligation on every day."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from fractions import Fraction
from itertools import pairwise

from capmarket._case.model import ForwardPeriod
from capmarket_core.rules.units import show_mw
from capmarket_core.tables.faults import Fault
from capmarket_core.tables.reader import Reading
from capmarket_core.tables.spec import Record

MAX_LOADS_A_DAY = 10_000

_DAY = timedelta(days=1)


def forward_load_faults(loads: Reading, forward: ForwardPeriod) -> Iterator[Fault]:
    if not loads.records or not all(record.sound for record in loads.records):
        return
    needed_kw = forward.forecast_load_kw * Fraction(forward.pool_requirement) // 1000 * 1000
    changes: dict[date, int] = defaultdict(int, {forward.start: 0, forward.end + _DAY: 0})
    lines: dict[date, int] = {}
    outside = []
    for record in loads.records:
        first, last = record.values["first_day"], record.values["last_day"]
        if first < forward.start or last > forward.end:
            message = f"the row reaches outside the period, {forward.start} to {forward.end}"
            column = "from" if first < forward.start else "to"
            outside.append(Fault(loads.file, record.line, column, message, "Keep it inside"))
        changes[first] += record.values["kw"]
        changes[last + _DAY] -= record.values["kw"]
        lines.setdefault(first, record.line)
    yield from outside
    if crowded := _crowded_day(loads.records):
        message = f"on {crowded} there are more rows than the limit of {MAX_LOADS_A_DAY:,}"
        yield Fault(loads.file, lines[crowded], "from", message, "Give each LSE one row a day")
    total_kw, line = 0, loads.records[0].line
    for day, following in () if outside else pairwise(sorted(changes)):
        total_kw += changes[day]
        line = lines.get(day, line)
        if total_kw != needed_kw:
            message = f"from {day} to {following - _DAY} the loads add up to {show_mw(total_kw)}"
            remedy = f"Make each day add up to the obligation, {show_mw(needed_kw)}"
            yield Fault(loads.file, line, "mw", message, remedy)


def _crowded_day(records: list[Record]) -> date | None:
    starts = sorted(record.values["first_day"] for record in records)
    ends = sorted(record.values["last_day"] for record in records)
    # A row that starts before the one so many places earlier has ended is one too many.
    pairs = zip(starts[MAX_LOADS_A_DAY:], ends, strict=False)
    return next((start for start, end in pairs if start <= end), None)
