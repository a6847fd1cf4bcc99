"""The warning that a spot auction disregarded supply, because the case gave it no offer."""

from collections import Counter
from fractions import Fraction

from capmarket._case.model import Case
from capmarket._play.trading import lses_by_month
from capmarket_core.rules.months import Month, months_in
from capmarket_core.rules.units import show_mw
from capmarket_read.projections.positions import PositionView
from capmarket_read.reader import MarketReader

# Less than this share of a zone's requirement is a few small units, and hardly moves its price.
_LEAST_SHARE = Fraction(1, 200)
_MOST_NAMED = 3


def unoffered_supply(case: Case, market: MarketReader) -> str | None:
    """The warning for a case that has been played, if it needs one.

    A supplier that offers only part of a resource has chosen to. So the warning is for resources
    with no offer at all, and a case that states `assume.unoffered` gets none.
    """
    if case.assume.unoffered is not None or not (places := _without_offers(case)):
        return None
    by_zone, by_month, by_holder = Counter[tuple[Month, str]](), Counter[Month](), Counter[str]()
    for held in market.rows(PositionView):
        if (
            held.final
            and held.disregarded_kw
            and (held.month, held.participant, held.zone) in places
        ):
            by_zone[held.month, held.zone] += held.disregarded_kw
            by_month[held.month] += held.disregarded_kw
            by_holder[held.participant] += held.disregarded_kw
    if not any(
        by_zone[month, row.zone] >= row.icap.ucap.requirement_kw * _LEAST_SHARE
        for row in case.curves
        for month in months_in(row.months)
    ):
        return None
    ((month, kw),) = by_month.most_common(1)
    when = month if len(by_month) == 1 else f"{month}, the most of {len(by_month)} months,"
    holders = ", ".join(name for name, _ in by_holder.most_common(_MOST_NAMED))
    others = " and others" if len(by_holder) > _MOST_NAMED else ""
    return (
        f"{show_mw(kw)} of supply in {when} had no offer, so the spot auction disregarded it "
        f"(held by {holders}{others}). To offer it at $0, set assume.unoffered to "
        '"offer-at-zero". If it is withheld on purpose, "disregard" silences this warning.'
    )


def _without_offers(case: Case) -> set[tuple[Month, str, str]]:
    """Each month, supplier with no load, and location where it has a resource with no offer."""
    with_load = lses_by_month(case)
    offered = {
        (month, row.participant, row.resource or row.zone)
        for row in case.orders
        if row.auction in ("spot", "supplemental")
        for month in months_in(row.months)
    }
    return {
        (month, row.participant, row.zone)
        for row in case.resources
        for month in months_in(row.months)
        if (month, row.participant) not in with_load
        and offered.isdisjoint((month, row.participant, name) for name in (row.resource, row.zone))
    }
