"""The collateral that an LSE needs for the spot auction."""

from collections.abc import Iterator
from functools import partial

from capmarket_core.messages.credit import RequirementSet
from capmarket_core.rules.credit import ZoneRequirement
from capmarket_core.runtime.history import Fact, History
from capmarket_core.runtime.market import MarketSetup
from capmarket_read.explain import rulebook
from capmarket_read.explain.arithmetic import apply, dollars, kw, mw, number, per_kw_month
from capmarket_read.explain.working import Subject, Working


def subjects(history: History) -> Iterator[Subject]:
    """Each requirement as first set and, where it has changed since, as it last stood."""
    versions: dict[tuple[str, str], list[Fact[RequirementSet]]] = {}
    for fact in history.facts("credit", RequirementSet):
        versions.setdefault((fact.event.month, fact.event.participant), []).append(fact)
    for (month, lse), facts in sorted(versions.items()):
        first, last = facts[0], facts[-1]
        changed = [(last, part) for part in last.event.zones if part not in first.event.zones]
        for fact, part in [*((first, part) for part in first.event.zones), *changed]:
            names = {"month": month, "participant": lse, "zone": part.zone}
            yield Subject(names, partial(_tell, history.market, fact, part))


def _tell(
    market: MarketSetup, fact: Fact[RequirementSet], part: ZoneRequirement, out: Working
) -> None:
    event, total = fact.event, dollars(part.total_cents)
    when = (
        "as the spot auction opened" if event.at_opening else f"at {market.calendar.show(fact.at)}"
    )
    title = f"{event.participant}'s credit requirement in {part.zone} for {event.month} was {total}"
    out.head(f"{title} {when}", rulebook.CREDIT_REQUIREMENT)
    _price(part, out)
    inner = [each for each in event.zones if each.zone in market.zones.localities(part.zone)]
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
    if len(event.zones) > 1:
        everywhere = dollars(sum(each.total_cents for each in event.zones))
        out.say(f"Over its {len(event.zones)} zones it then needed {everywhere}.")


def _price(part: ZoneRequirement, out: Working) -> None:
    reference = per_kw_month(part.price.reference_cents)
    if not part.price.marked_up:
        out.say(
            f"No monthly auction sold capacity there, so the reference price applies: {reference}."
        )
        return
    for each in part.price.marked_up:
        marked_up = per_kw_month(each.monthly_cents) * (number(1) + number(each.margin))
        label = f"{each.zone}'s monthly price with its margin"
        out.step(label, marked_up, per_kw_month(each.cents), "nearest")
    highest = apply("max", *(per_kw_month(each.cents) for each in part.price.marked_up))
    label = "Price, at most the reference price"
    out.step(label, apply("min", highest, reference), per_kw_month(part.price.cents))
