"""How published ICAP figures became a resource's UCAP, or a demand curve in UCAP terms."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial

from capmarket_core.rules.curves import DemandCurve
from capmarket_core.rules.icap import IcapCurve
from capmarket_read.explain import rulebook
from capmarket_read.explain.arithmetic import Term, apply, mw, number, per_kw_month
from capmarket_read.explain.working import Scope, Subject, Working
from capmarket_read.projections.demand import CurveView
from capmarket_read.projections.holdings import ResourceView
from capmarket_read.reader import MarketReader


def resources(market: MarketReader, scope: Scope) -> Iterator[Subject]:
    selectors = ("month", "participant", "zone", "resource")
    for row in market.rows(ResourceView, **{name: scope.get(name) for name in selectors}):
        yield Subject({name: getattr(row, name) for name in selectors}, partial(_resource, row))


def curves(market: MarketReader, scope: Scope) -> Iterator[Subject]:
    for row in market.rows(CurveView, month=scope.get("month"), zone=scope.get("zone")):
        yield Subject({"month": row.month, "zone": row.zone}, partial(_curve, row))


def _resource(row: ResourceView, out: Working) -> None:
    title = f"{row.participant}'s {row.resource} has {mw(row.ucap_kw)} of UCAP in {row.month}"
    out.head(title, rulebook.UCAP)
    if (rating := row.icap) is None:
        out.say("That was given in UCAP terms.")
        return
    available = mw(rating.available_kw)
    if rating.cris_kw is not None:
        lower = apply("min", mw(rating.icap_kw), mw(rating.cris_kw))
        out.step("The lower of its tested MW and its deliverable MW (CRIS)", lower, available)
    ucap = available * number(rating.accreditation) * (number(1) - number(rating.eford))
    label = "UCAP, MW × accreditation × (1 − forced outage rate)"
    _to_a_tenth(label, ucap, row.ucap_kw, "down to", out)


def _curve(row: CurveView, out: Working) -> None:
    out.head(
        f"{row.zone}'s demand curve for {row.month} pays {per_kw_month(row.reference_cents)} at "
        f"its requirement of {mw(row.requirement_kw)}",
        rulebook.CURVE,
    )
    if row.icap is None:
        out.say("That was given in UCAP terms.")
    else:
        translation(row.icap, out)


def translation(icap: IcapCurve, out: Working) -> None:
    """Each step from a curve's ICAP figures to those that the auction uses."""
    given, ucap, kept = icap.curve, icap.ucap, number(1) - number(icap.derating)
    if icap.peak_kw is not None and icap.requirement_ratio is not None:
        requirement = mw(icap.peak_kw) * number(icap.requirement_ratio) * kept
        label = "Requirement, peak load × ratio × (1 − derating)"
        _to_a_tenth(label, requirement, ucap.requirement_kw, "to the nearest", out)
    elif icap.derating:
        label, requirement = "Requirement, ICAP × (1 − derating)", mw(given.requirement_kw) * kept
        _to_a_tenth(label, requirement, ucap.requirement_kw, "to the nearest", out)
    if icap.derating:
        for n, (old, new) in enumerate(zip(given.points, ucap.points, strict=True), 1):
            label = f"Point {n}, ICAP × (1 − derating)"
            _to_a_tenth(label, mw(old.kw) * kept, new.kw, "to the nearest", out)
    if icap.price_divisor == 1:
        return
    derating = icap.derating if icap.price_derating is None else icap.price_derating
    divisor, by = number(1) - number(derating), "(1 − price derating)"
    if icap.price_accreditation != 1:
        divisor, by = number(icap.price_accreditation) * divisor, f"(accreditation × {by})"
    for (name, old_cents), (_, cents) in zip(_prices(given), _prices(ucap), strict=True):
        price = per_kw_month(old_cents) / divisor
        out.step(f"{name}, ICAP ÷ {by}", price, per_kw_month(cents), "nearest")


def _prices(curve: DemandCurve) -> list[tuple[str, int]]:
    if line := curve.line:
        return [("Reference price", line.reference_cents), ("Maximum price", line.max_cents)]
    return [(f"Price of point {n}", point.price_cents) for n, point in enumerate(curve.points, 1)]


def _to_a_tenth(label: str, formula: Term, result_kw: int, rounding: str, out: Working) -> None:
    """Give the exact figure and then its rounding, since a step can round only to a kW."""
    out.step(label, formula, number(formula.value, "MW"))
    if formula.value != Fraction(result_kw, 1000):
        out.say(f"Rounded {rounding} 0.1 MW, that is {mw(result_kw)}.")
