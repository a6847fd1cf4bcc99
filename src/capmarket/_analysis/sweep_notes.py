"""A sweep in sentences: what it found, what it assumed, and what to look out for."""

from collections.abc import Iterator, Sequence

from capmarket._analysis.outcome import BILATERAL_PRICES, COST_OF_LOAD, Outcome
from capmarket._analysis.sweep_steps import Step
from capmarket._analysis.sweep_tables import Played
from capmarket._analysis.sweep_withholding import Withholding
from capmarket._report import words
from capmarket._report.capacity import short_by
from capmarket_core.rules.units import as_dollars, show_mw

_NOTABLE_KW = 1000

_SHRINKS = "A resource's offers, bilateral sales and import requests shrink in proportion to it."
_OTHER_SALES = (
    "Every other sale is cut to what its seller still holds, rather than refused. What an earlier "
    "auction no longer takes is added to the seller's last spot offer."
)
_NO_RESPONSE = "Nobody changes a price or a bid in response, and no other capacity comes or goes."
_TERMS = "Values are in the terms of curves.csv, before any derating."
_FIXED = "Other zones' curves, and all bids, offers and bilateral trades, stay as they are."
_ASSUMPTIONS = {
    "requirement": (_TERMS, "The whole demand curve stretches with the requirement.", _FIXED),
    "reference_price": (
        _TERMS,
        "The zero crossing stays. So does the maximum price, unless the reference price exceeds "
        "it. A curve of points is scaled whole.",
        _FIXED,
    ),
    "load": (
        "Every LSE's peak load in the zone, its localities included, changes in proportion.",
        "Each requirement changes in proportion to its zone's peak load, and its curve with it.",
        "All bids, offers and bilateral trades stay as they are.",
    ),
    "ucap": (
        _SHRINKS,
        "Added MW go to the spot auction: in the resource's last offer there, or else at $0.",
        _OTHER_SALES,
        _NO_RESPONSE,
    ),
    "retire": ("A retired resource has no UCAP.", _SHRINKS, _OTHER_SALES, _NO_RESPONSE),
    "add": (
        "New supply is UCAP in the zone, outside its localities. It is all offered in the spot "
        "auction at $0, and no requirement changes.",
        _NO_RESPONSE,
    ),
    "withhold": (
        "The owner cuts its spot offers, the dearest first. Its other sales and contracts stand.",
        _NO_RESPONSE,
    ),
}


def assumptions(played: Played) -> list[str]:
    own = [line for kind in played.kinds for line in _ASSUMPTIONS[kind]]
    has_trades = any(outcome.bought_kw for outcome in played.outcomes)
    return [*dict.fromkeys(own), COST_OF_LOAD, *([BILATERAL_PRICES] if has_trades else [])]


def answers(played: Played) -> list[str]:
    """What each step does. A shortage comes first, since no cost means much beside it."""
    found = []
    for step, outcome in played.changes:
        sentences, subject = [], step.label
        if deeper := outcome.deeper_shortages(played.baseline):
            sentences.append(f"{step.label} leaves capacity short in {short_by(deeper)}.")
            subject = "It"
        if played.withholding is not None:
            sentences.append(_revenue(subject, played.withholding, step, outcome, played.baseline))
            subject = "It"
        found.append(" ".join([*sentences, *_costs(subject, step, outcome, played.baseline)]))
    return found


def conclusions(played: Played) -> list[str]:
    """What a test of market power shows: whether the owner is pivotal, and whether it gains."""
    if (owner := played.withholding) is None:
        return []
    step, outcome = played.steps[played.featured], played.outcomes[played.featured]
    if (gain := owner.revenue(outcome) - owner.revenue(played.baseline)) <= 0:
        return [owner.verdict(), "Withholding raises its revenue at none of the steps tried."]
    best = f"Of the steps tried, {step.label} pays best: {words.about(gain)} more."
    return [owner.verdict(), best]


def warnings(played: Played) -> Iterator[str]:
    baseline = played.baseline
    yield from map(words.sentence, baseline.warnings)
    if known := {(row.file, row.line) for row in baseline.refused}:
        yield f"The market refused {words.count(len(known), 'row')} of the case as it stands."
    if baseline.short_kw:
        yield f"The case as it stands is already short in {short_by(baseline.short_kw)}."
    for number, (step, outcome) in enumerate(played.changes):
        if new := [row for row in outcome.refused if (row.file, row.line) not in known]:
            yield (
                f"{step.label}: the market refused {words.count(len(new), 'more row')}. "
                f"The first is {new[0]}"
            )
        for warning in outcome.warnings:
            if warning not in baseline.warnings:
                yield f"{step.label}: {words.sentence(warning)}"
        idle_kw = outcome.most_disregarded_kw - baseline.most_disregarded_kw
        if (owner := played.withholding) is not None:
            if (withheld_kw := owner.withheld_kw(outcome, baseline)) < owner.asked_kw(number):
                yield (
                    f"{step.label}: only {show_mw(withheld_kw)} could be held back. The rest is "
                    "not on offer, is an obligated import, or counts towards the owner's own load."
                )
        elif idle_kw >= _NOTABLE_KW:
            yield f"{step.label}: {show_mw(idle_kw)} more is left unoffered, and so disregarded."
    if any(outcome.deeper_shortages(baseline) for outcome in played.outcomes):
        yield (
            "The costs put no value on missing capacity beyond its fees, and fees that buy none go "
            "back to load. So a deeper shortage can cost less after refunds."
        )


def _revenue(
    subject: str, owner: Withholding, step: Step, outcome: Outcome, baseline: Outcome
) -> str:
    old, new = baseline.mean_spot, outcome.mean_spot
    zone = max(step.zones or old, key=lambda zone: new[zone] - old[zone])
    before = owner.revenue(baseline)
    change = owner.revenue(outcome) - before
    earns = f"{words.about(abs(change))} {'more' if change > 0 else 'less'}"
    earns = f"{earns} ({words.percent(change, before)})" if change and before else earns
    price = f"takes the mean spot price in {zone} from {words.dollars(old[zone])} to"
    if old[zone] == new[zone]:
        price = f"leaves the mean spot price in {zone} at"
    earns = earns if change else "the same"
    return f"{subject} {price} {words.dollars(new[zone])}, and earns the owner {earns}."


def _costs(subject: str, step: Step, outcome: Outcome, baseline: Outcome) -> Iterator[str]:
    """What a step costs the load where its change lies, and all load."""
    if not (locations := outcome.load.locations):
        yield f"{subject} costs load nothing, as this case has none. See its prices."
        return
    groups: dict[str, Sequence[str]] = {
        _load_in(outcome, zone): [zone]
        for zone in step.zones
        if zone in locations and len(locations) > 1
    }
    groups["all load"] = locations
    new, old = (each.cost_before_refunds_cents(baseline) for each in (outcome, baseline))
    new_spot, old_spot = outcome.at_spot_with_fees_cents, baseline.at_spot_with_fees_cents
    costs, at_spot = [], []
    for name, zones in groups.items():
        before = sum(old[zone] for zone in zones)
        change = sum(new[zone] for zone in zones) - before
        share = words.percent(as_dollars(change), as_dollars(before))
        costs.append(f"{name} {_more(change)}" + (f" ({share})" if change and before > 0 else ""))
        at_spot.append(_more(sum(new_spot[zone] - old_spot[zone] for zone in zones)))
    period = f" over {words.months(outcome.months)}" if outcome.months else ""
    refunds = words.about(as_dollars(outcome.load.refunded_cents.total()))
    basis = ", before refunds of shortage fees" if baseline.has_refunds else ""
    basis = f", before {refunds} of shortage fees is refunded" if outcome.has_refunds else basis
    yield f"{subject} costs {words.listed(costs)}{period}{basis}."
    if outcome.spot_cents and (new, old) != (new_spot, old_spot):
        yield f"With everything bought at spot prices: {words.listed(at_spot)}."


def _load_in(outcome: Outcome, zone: str) -> str:
    return f"{zone} load" if outcome.places[zone] == zone else f"load in the rest of {zone}"


def _more(cents: int) -> str:
    if not cents:
        return "nothing more"
    return f"{words.about(as_dollars(abs(cents)))} {'more' if cents > 0 else 'less'}"
