"""A sweep in sentences: what it found, what it assumed, and what to look out for."""

from collections.abc import Iterator, Sequence

from capmarket._analysis.outcome import Outcome
from capmarket._analysis.sweep_steps import Step
from capmarket._report import words
from capmarket_core.rules.units import as_dollars, show_mw

_NOTABLE_KW = 1000

COST_OF_LOAD = (
    "Load's cost is its part of its LSEs' statements, plus their net bilateral purchases. "
    "Contracts have no price here, so each is taken as fixed at the baseline's spot price."
)
_RESOURCES = (
    "A changed resource's offers, bilateral sales and import requests change in proportion to it.",
    "Every other sale is cut to what its seller still holds, rather than refused. What an earlier "
    "auction no longer takes is added to the seller's last spot offer.",
    "Nobody changes a price or a bid, and no new capacity enters.",
)
_TERMS = "Values are in the terms of curves.csv, before any derating, and apply to every month."
_FIXED = "Other zones' curves, and all bids, offers and bilateral trades, stay as they are."
ASSUMPTIONS = {
    "requirement": (_TERMS, "The whole demand curve stretches with the requirement.", _FIXED),
    "reference_price": (
        _TERMS,
        "The zero crossing stays. So does the maximum price, unless the reference price passes it. "
        "A curve of points is scaled whole.",
        _FIXED,
    ),
    "ucap": ("Values apply to every month that the resource has a row for.", *_RESOURCES),
    "retire": ("A retired resource has no UCAP in any month of the case.", *_RESOURCES),
}


def answer(step: Step, outcome: Outcome, baseline: Outcome) -> str:
    """What a step costs the load where the change lies, and all load."""
    new, old = outcome.load, baseline.load
    if not new.locations:
        return f"{step.label}: this case has no load to cost. See its prices and participants."
    groups: dict[str, Sequence[str]] = {
        _load_in(outcome, zone): [zone]
        for zone in step.zones
        if zone in new.locations and len(new.locations) > 1
    }
    groups["all load"] = new.locations
    costs, at_spot = [], []
    for name, zones in groups.items():
        before = sum(old.cost_cents(zone, old) for zone in zones)
        change = sum(new.cost_cents(zone, old) for zone in zones) - before
        share = words.percent(as_dollars(change), as_dollars(before))
        costs.append(f"{name} {_more(change)}" + (f" ({share})" if change and before > 0 else ""))
        at_spot.append(_more(sum(new.at_spot_cents[z] - old.at_spot_cents[z] for z in zones)))
    period = f" over {words.months(outcome.months)}" if outcome.months else ""
    sentence = f"{step.label} costs {' and '.join(costs)}{period}."
    if not new.spot_cents:
        return sentence
    return f"{sentence} With everything bought at spot prices: {' and '.join(at_spot)}."


def warnings(steps: Sequence[Step], outcomes: Sequence[Outcome]) -> Iterator[str]:
    known = {row[:2] for row in outcomes[0].rejections.rows}
    if known:
        yield f"The market refused {words.count(len(known), 'row')} of the case as it stands."
    for step, outcome in zip(steps[1:], outcomes[1:], strict=True):
        if new := [row for row in outcome.rejections.rows if row[:2] not in known]:
            file, line, _, why = new[0]
            yield (
                f"{step.label}: the market refused {words.count(len(new), 'more row')}. "
                f"The first is {file}, line {line}: {why}."
            )
        if (idle_kw := outcome.disregarded_kw - outcomes[0].disregarded_kw) >= _NOTABLE_KW:
            yield f"{step.label}: {show_mw(idle_kw)} more is left unoffered, and so disregarded."
        if worse := outcome.short_kw - outcomes[0].short_kw:
            short = ", ".join(
                f"{zone} by up to {show_mw(outcome.short_kw[zone])}" for zone in worse
            )
            yield f"{step.label}: short of the requirement in {short}."
    if any(outcome.short_kw - outcomes[0].short_kw for outcome in outcomes):
        yield (
            "The costs put no value on missing capacity: fees for a shortfall go back to load "
            "unless they buy some. A deeper shortage can therefore cost less."
        )


def _load_in(outcome: Outcome, zone: str) -> str:
    return f"{zone} load" if outcome.place(zone) == zone else f"load in the rest of {zone}"


def _more(cents: int) -> str:
    if not cents:
        return "nothing more"
    return f"{words.about(as_dollars(abs(cents)))} {'more' if cents > 0 else 'less'}"
