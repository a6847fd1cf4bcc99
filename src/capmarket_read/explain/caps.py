"""How a mitigated owner's annual cap became a summer and a winter cap."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial

from capmarket_core.rules.months import month_range, months_in
from capmarket_core.rules.units import show_dollars
from capmarket_read.explain import rulebook
from capmarket_read.explain.arithmetic import apply, mw, number, per_kw_month
from capmarket_read.explain.working import Scope, Subject, Working, listing
from capmarket_read.projections.caps import PriceCapView
from capmarket_read.reader import MarketReader


def subjects(market: MarketReader, scope: Scope) -> Iterator[Subject]:
    """Each cap once, with all the months in which it is still in force."""
    wanted = {name: scope.get(name) for name in ("month", "participant", "zone")}
    caps = {(r.months, r.zone, r.participant, r.terms) for r in market.rows(PriceCapView, **wanted)}
    for months, zone, owner, terms in sorted(caps, key=lambda cap: (*cap[:3], repr(cap[3]))):
        found = market.get_all(PriceCapView, [(month, owner, zone) for month in months_in(months)])
        rows = [row for row in found.values() if (row.months, row.terms) == (months, terms)]
        names = {"month": rows[0].month, "zone": zone, "participant": owner}
        yield Subject(names, partial(_tell, rows), {"month": [row.month for row in rows]})


def _tell(rows: list[PriceCapView], out: Working) -> None:
    cap, months = rows[0].terms, month_range(rows[0].month, rows[-1].month)
    owner, summer, winter = (
        cap.owner,
        per_kw_month(cap.summer_cents),
        per_kw_month(cap.winter_cents),
    )
    out.head(
        f"{owner.participant}'s caps in {owner.zone} for {months} "
        f"are {summer} in summer and {winter} in winter",
        rulebook.PRICE_CAP,
    )
    if owner.resources:
        out.say(f"They apply only to sales of {listing(owner.resources)}.")
    z, k, r = number(cap.zero_crossing), number(cap.supply_ratio), number(cap.winter_ratio)
    out.say(
        f"The curve's zero crossing Z is {z}, the assumed summer supply ratio k is {k}, and the "
        f"zone's mitigated owners together have R of {r} times their summer MW in winter."
    )
    shape, drop = number(cap.shape), (z - k * r) / (z - k)
    drop = apply("max", drop, number(0)) if drop.value < 0 else drop
    out.step("Winter price as a part of summer's, (Z − kR) ÷ (Z − k)", drop, shape)
    own = number(Fraction(owner.winter_kw, owner.summer_kw))
    out.step("Its own winter ÷ summer MW", mw(owner.winter_kw) / mw(owner.summer_kw), own)
    annual = number(Fraction(owner.annual_cap_cents, 100), "$/kW-year")
    in_summer = annual / (number(6) * (number(1) + own * shape))
    out.step("Summer cap", in_summer, summer, "nearest")
    out.step("Winter cap", in_summer * shape, winter, "nearest")
    for each in (row.warning for row in rows if row.warning):
        out.say(
            f"Warning: {show_dollars(each.cap_cents)} is not below the reference price of "
            f"{show_dollars(each.reference_cents)} for {each.month}."
        )
