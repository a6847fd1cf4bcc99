"""Joining the curves table and the curve points into demand curves."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby, pairwise

from capmarket._case.model import CurveRow
from capmarket_core.rules.curves import CurveLine, CurvePoint, DemandCurve, to_ucap
from capmarket_core.rules.months import Month, month_range, months_in
from capmarket_core.rules.units import MAX_PRICE_CENTS, show_dollars, show_mw
from capmarket_core.tables.faults import Fault
from capmarket_core.tables.reader import Reading
from capmarket_core.tables.rows import Record

_LINE = ("reference_price", "max_price", "zero_crossing")


def join_curves(curves: Reading, points: Reading) -> tuple[tuple[CurveRow, ...], list[Fault]]:
    """A row whose months have different points becomes one row for each run of months."""
    points_by_month: dict[tuple[str, Month], list[Record]] = defaultdict(list)
    for point in points.records:
        for month in months_in(point.values["months"]) if point.sound else ():
            points_by_month[point.values["zone"], month].append(point)
    points_are_sound = all(point.sound for point in points.records)
    rows, faults = [], list(_stray_points(curves, points))
    for record in curves.records:
        if not record.sound:
            continue
        zone, each_month = record.values["zone"], months_in(record.values["months"])
        by_month = {month: points_by_month.get((zone, month), []) for month in each_month}
        for own, run in groupby(each_month, by_month.__getitem__):
            months = list(run)
            if not points_are_sound and all(record.values[name] is None for name in _LINE):
                continue
            made = _curve(curves.file, record, month_range(months[0], months[-1]), points.file, own)
            if isinstance(made, Fault):
                faults.append(made)
            else:
                rows.append(made)
    return tuple(rows), list(dict.fromkeys(faults))


def _curve(
    file: str, record: Record, months: str, points_file: str, points: list[Record]
) -> CurveRow | Fault:
    values = record.values

    def fault(column: str, message: str, remedy: str) -> Fault:
        return Fault(file, record.line, column, message, remedy)

    given = [name for name in _LINE if values[name] is not None]
    if points and given:
        message = f"{values['zone']} has both a line here and points in {points_file} for {months}"
        return fault(given[0], message, "Keep one of the two")
    if not points and (missing := [name for name in _LINE if name not in given]):
        message = f"the curve of {values['zone']} for {months} lacks {', '.join(missing)}"
        return fault(missing[0], message, f"Give all three, or else points in {points_file}")
    if given and values["max_price"] < values["reference_price"]:
        return fault("max_price", "the maximum is below the reference price", "Check both prices")
    points = sorted(points, key=lambda point: (point.values["kw"], -point.values["price_cents"]))
    for left, right in pairwise(points):
        if right.values["price_cents"] > left.values["price_cents"]:
            message = f"the curve rises from line {left.line} to {show_mw(right.values['kw'])}"
            return Fault(points_file, right.line, "price", message, "Let prices fall as MW rise")
    curve = DemandCurve(
        values["requirement_kw"],
        CurveLine(*(values[name] for name in _LINE)) if given else None,
        tuple(CurvePoint(point.values["kw"], point.values["price_cents"]) for point in points),
    )
    derating = values["derating"] or Decimal(0)
    try:
        ucap = to_ucap(curve, derating, values["price_derating"])
    except ValueError as error:
        return fault("derating", f"once derated, {error}", "Check the requirement and the derating")
    if ucap.corners[0][1] > MAX_PRICE_CENTS:
        message = f"once derated, the top price passes the limit of {show_dollars(MAX_PRICE_CENTS)}"
        return fault("price_derating", message, "Check the prices and the derating")
    return CurveRow(
        file=file,
        line=record.line,
        months=months,
        zone=values["zone"],
        curve=curve,
        derating=derating,
        price_derating=values["price_derating"],
    )


def _stray_points(curves: Reading, points: Reading) -> Iterator[Fault]:
    if not all("zone" in r.values and "months" in r.values for r in curves.records):
        return
    known = {(r.values["zone"], m) for r in curves.records for m in months_in(r.values["months"])}
    for point in points.records:
        for month in months_in(point.values["months"]) if point.sound else ():
            if (key := (point.values["zone"], month)) not in known:
                known.update((key[0], later) for later in months_in(point.values["months"]))
                message = f"{key[0]} has points for {month} but no requirement"
                yield Fault(points.file, point.line, "months", message, f"Add it to {curves.file}")
