"""Joining the curves table and the curve points into demand curves."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import pairwise

from capmarket._case.columns import line_in
from capmarket._case.model import CurveRow
from capmarket_core.rules.curves import CurveLine, CurvePoint, DemandCurve
from capmarket_core.rules.icap import requirement_of_peak
from capmarket_core.rules.months import Month, months_in, runs_of
from capmarket_core.rules.units import MAX_KW, MAX_PRICE_CENTS, show_dollars, show_mw
from capmarket_core.tables.faults import Fault
from capmarket_core.tables.reader import Reading
from capmarket_core.tables.spec import Record

_LINE = ("reference_price", "max_price", "zero_crossing")

_Place = tuple[str, Month, datetime | None]
"""A zone, a month, and when the curve is set. A point belongs to the row with the same three."""


def join_curves(curves: Reading, points: Reading) -> tuple[tuple[CurveRow, ...], list[Fault]]:
    """The curve rows, and their faults. A row is split where its months have different points."""
    points_by_month: dict[_Place, list[Record]] = defaultdict(list)
    for point in points.records:
        for place in _places(point) if point.sound else ():
            points_by_month[place].append(point)
    points_are_sound = all(point.sound for point in points.records)
    rows, faults = [], list(_stray_points(curves, points))
    for record in curves.records:
        if not record.sound:
            continue
        by_month = {place[1]: points_by_month.get(place, []) for place in _places(record)}
        for months, own in runs_of(by_month):
            if not points_are_sound and all(record.values[name] is None for name in _LINE):
                continue
            made = curve_row(curves.file, record, months, points.file, own)
            if isinstance(made, Fault):
                faults.append(made)
            else:
                rows.append(made)
    return tuple(rows), list(dict.fromkeys(faults))


def curve_row(
    file: str,
    record: Record,
    months: str,
    points_file: str = "curve_points.csv",
    points: Sequence[Record] = (),
) -> CurveRow | Fault:
    """The curve that a sound row of the curves table gives, with its points if it has any."""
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
            start = line_in(points_file, left.line)
            message = f"the curve rises from {start} to {show_mw(right.values['kw'])}"
            return Fault(points_file, right.line, "price", message, "Let prices fall as MW rise")
    requirement_kw, ratio = values["requirement_kw"], None
    if requirement_kw is None:
        ratio = values["requirement_ratio"]
        requirement_kw = requirement_of_peak(values["peak_kw"] or 0, ratio)
        if not 0 < requirement_kw <= MAX_KW:
            message = f"peak × ratio gives a requirement of {show_mw(requirement_kw)}"
            return fault("peak_mw", message, "Check the peak and the ratio")
    if values["time"] and values["supply_kw"] is not None:
        return fault("supply_mw", "a total holds from the start", "Give it in a row with no set_at")
    row = CurveRow(
        file=file,
        line=record.line,
        time=values["time"],
        months=months,
        zone=values["zone"],
        curve=DemandCurve(
            requirement_kw,
            CurveLine(*(values[name] for name in _LINE)) if given else None,
            tuple(CurvePoint(point.values["kw"], point.values["price_cents"]) for point in points),
        ),
        derating=values["derating"] or Decimal(0),
        price_derating=values["price_derating"],
        price_accreditation=values["price_accreditation"] or Decimal(1),
        peak_kw=values["peak_kw"],
        requirement_ratio=ratio,
    )
    try:
        ucap = row.icap.ucap
    except ValueError as error:
        return fault("derating", f"once derated, {error}", "Check the requirement and the derating")
    if ucap.corners[0][1] > MAX_PRICE_CENTS:
        limit = show_dollars(MAX_PRICE_CENTS)
        message = f"once derated, the top price exceeds the limit of {limit}"
        return fault("price_derating", message, "Check the prices and the derating")
    return row


def _places(record: Record) -> list[_Place]:
    values = record.values
    return [(values["zone"], month, values.get("time")) for month in months_in(values["months"])]


def _stray_points(curves: Reading, points: Reading) -> Iterator[Fault]:
    if not all("zone" in r.values and "months" in r.values for r in curves.records):
        return
    known = {place for record in curves.records for place in _places(record)}
    for point in points.records:
        if point.sound and (stray := [place for place in _places(point) if place not in known]):
            known.update(stray)
            message = f"{stray[0][0]} has points for {stray[0][1]} but no requirement"
            yield Fault(points.file, point.line, "months", message, f"Add it to {curves.file}")
