"""How a mitigated owner's annual cap became a summer and a winter cap."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial

from capmarket_core.messages.setup import PriceCapsSet
from capmarket_core.rules.months import Month, month_range, months_in
from capmarket_core.rules.price_caps import PriceCap
from capmarket_core.rules.units import show_dollars
from capmarket_core.runtime.history import History
from capmarket_read.explain import rulebook
from capmarket_read.explain.arithmetic import apply, mw, number, per_kw_month
from capmarket_read.explain.working import Subject, Working


def subjects(history: History) -> Iterator[Subject]:
    events = history.events("settlement", PriceCapsSet)
    in_force = {month: event for event in events for month in months_in(event.months)}
    for event in events:
        if months := [month for month in months_in(event.months) if in_force[month] is event]:
            for cap in event.caps:
                names = {"month": months[0], "zone": cap.owner.zone}
                names["participant"] = cap.owner.participant
                yield Subject(names, partial(_tell, event, months, cap), {"month": months})


def _tell(event: PriceCapsSet, months: list[Month], cap: PriceCap, out: Working) -> None:
    owner, summer, winter = (
        cap.owner,
        per_kw_month(cap.summer_cents),
        per_kw_month(cap.winter_cents),
    )
    out.head(
        f"{owner.participant}'s caps in {owner.zone} for {month_range(months[0], months[-1])} "
        f"are {summer} in summer and {winter} in winter",
        rulebook.PRICE_CAP,
    )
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
    for each in event.warnings:
        if (each.participant, each.zone) == (owner.participant, owner.zone):
            out.say(
                f"Warning: {show_dollars(each.cap_cents)} is not below the reference price of "
                f"{show_dollars(each.reference_cents)} for {each.month}."
            )
