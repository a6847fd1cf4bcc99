"""The collateral that an LSE needs for the spot auction."""

from collections.abc import Iterator
from functools import partial

from capmarket_core.rules.credit import ZoneRequirement
from capmarket_read.explain import rulebook
from capmarket_read.explain.arithmetic import apply, dollars, kw, mw, number, per_kw_month
from capmarket_read.explain.working import Scope, Subject, Working
from capmarket_read.projections.credit import RequirementView
from capmarket_read.reader import MarketReader


def subjects(market: MarketReader, scope: Scope) -> Iterator[Subject]:
    """Each requirement as first set and, where it has changed since, as it last stood."""
    show = market.definition.calendar.show
    wanted = {name: scope.get(name) for name in ("month", "participant")}
    for row in market.rows(RequirementView, **wanted):
        first = row.first
        opening = "as the spot auction opened" if first.at_opening else f"at {show(first.at)}"
        versions = [(first.zones, part, opening) for part in first.zones]
        changed = (part for part in row.zones if part not in first.zones)
        versions += [(row.zones, part, f"at {show(row.updated_at)}") for part in changed]
        for parts, part, when in versions:
            names = {"month": row.month, "participant": row.participant, "zone": part.zone}
            yield Subject(names, partial(_tell, market, row, parts, part, when))


def _tell(
    market: MarketReader,
    row: RequirementView,
    parts: list[ZoneRequirement],
    part: ZoneRequirement,
    when: str,
    out: Working,
) -> None:
    total = dollars(part.total_cents)
    title = f"{row.participant}'s credit requirement in {part.zone} for {row.month} was {total}"
    out.head(f"{title} {when}", rulebook.CREDIT_REQUIREMENT)
    _price(part, out)
    localities = market.definition_for(row.month).zones.localities(part.zone)
    inner = [each for each in parts if each.zone in localities]
    price, zero = per_kw_month(part.price.cents), mw(0)

    inner_kw = [each.deficient_kw for each in inner if each.deficient_kw]
    label = "Deficient, share less holdings" + (" and localities' deficiency" if inner_kw else "")
    lacking = apply("subtract", *map(mw, [part.share_kw, part.held_kw, *inner_kw]))
    lacking = apply("max", lacking, zero) if lacking.value < 0 else lacking
    out.step(label, lacking, mw(part.deficient_kw))
    out.step("For the deficiency", kw(part.deficient_kw) * price, dollars(part.deficiency_cents))

    if inner:
        net = apply("subtract", mw(part.share_kw), *(mw(each.net_share_kw) for each in inner))
        net = apply("max", net, zero) if net.value < 0 else net
        out.step("Net share, less its net shares in localities", net, mw(part.net_share_kw))
    beyond = number(part.zero_crossing) - number(1)
    beyond = apply("max", beyond, number(0)) if beyond.value < 0 else beyond
    label = "For the excess that it may be billed, half-way to the zero crossing (our decision)"
    excess = beyond / number(2) * kw(part.net_share_kw) * price
    out.step(label, excess, dollars(part.excess_cents), "nearest")
    out.step("Requirement", dollars(part.deficiency_cents) + dollars(part.excess_cents), total)
    if len(parts) > 1:
        everywhere = dollars(sum(each.total_cents for each in parts))
        out.say(f"Over its {len(parts)} zones it then needed {everywhere}.")


def _price(part: ZoneRequirement, out: Working) -> None:
    reference = per_kw_month(part.price.reference_cents)
    for thin in part.price.thin:
        out.say(
            f"{thin.zone}'s monthly price of {per_kw_month(thin.monthly_cents)} does not count: it "
            f"needs a net volume of {mw(thin.least_kw)}, and had {mw(thin.net_volume_kw)}."
        )
    if not part.price.marked_up:
        why = "So" if part.price.thin else "No monthly auction sold capacity there, so"
        out.say(f"{why} the reference price applies: {reference}.")
        return
    for each in part.price.marked_up:
        marked_up = per_kw_month(each.monthly_cents) * (number(1) + number(each.margin))
        label = f"{each.zone}'s monthly price with its margin"
        out.step(label, marked_up, per_kw_month(each.cents), "nearest")
    highest = apply("max", *(per_kw_month(each.cents) for each in part.price.marked_up))
    label = "Price, at most the reference price"
    out.step(label, apply("min", highest, reference), per_kw_month(part.price.cents))
