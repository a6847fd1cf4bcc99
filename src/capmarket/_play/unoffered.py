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

_ByPlace = Counter[tuple[Month, str, str]]
"""kW by month, participant and location."""


def unoffered_supply(case: Case, market: MarketReader) -> str | None:
    """The warning for a case that has been played, if it needs one.

    A supplier that offers only part of a resource has chosen to. So the warning is for resources
    with no offer at all, and a case that states `assume.unoffered` gets none.
    """
    # Most cases have too little unoffered to matter, and their positions need not be worked out.
    if case.assume.unoffered is not None or not _matters(case, unoffered := _without_offers(case)):
        return None
    disregarded_kw: _ByPlace = Counter()
    for held in market.rows(PositionView):
        place = held.month, held.participant, held.zone
        disregarded_kw[place] = min(held.disregarded_kw, unoffered[place]) if held.final else 0
    if not _matters(case, disregarded_kw):
        return None
    by_month, by_holder = Counter[Month](), Counter[str]()
    for (month, holder, _), kw in (+disregarded_kw).items():
        by_month[month] += kw
        by_holder[holder] += kw
    ((month, kw),) = by_month.most_common(1)
    when = month if len(by_month) == 1 else f"{month}, the most of {len(by_month)} months,"
    holders = ", ".join(name for name, _ in by_holder.most_common(_MOST_NAMED))
    others = " and others" if len(by_holder) > _MOST_NAMED else ""
    return (
        f"{show_mw(kw)} of supply in {when} had no offer, so the spot auction disregarded it "
        f"(held by {holders}{others}). To offer it at $0, set assume.unoffered to "
        '"offer-at-zero". If it is withheld on purpose, "disregard" silences this warning.'
    )


def _matters(case: Case, by_place: _ByPlace) -> bool:
    by_zone = Counter[tuple[Month, str]]()
    for (month, _, zone), kw in by_place.items():
        by_zone[month, zone] += kw
    return any(
        by_zone[month, row.zone] >= row.icap.ucap.requirement_kw * _LEAST_SHARE
        for row in case.curves
        for month in months_in(row.months)
    )


def _without_offers(case: Case) -> _ByPlace:
    """The UCAP of the resources that have no offer, of participants that have no load."""
    with_load = lses_by_month(case)
    offered = {
        (month, row.participant, row.resource or row.zone)
        for row in case.orders
        if row.auction in ("spot", "supplemental")
        for month in months_in(row.months)
    }
    ucap_kw: _ByPlace = Counter()
    for row in case.resources:
        for month in months_in(row.months):
            who = month, row.participant
            has_offer = (*who, row.resource) in offered or (*who, row.zone) in offered
            if who not in with_load and not has_offer:
                ucap_kw[*who, row.zone] += row.ucap_kw
    return ucap_kw
