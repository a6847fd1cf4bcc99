"""What an LSE owes in a zone after the spot auction, and how much of that it bought."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial

from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.obligations import Obligation, ZoneTarget
from capmarket_read.explain import rulebook
from capmarket_read.explain.arithmetic import apply, mw, roughly
from capmarket_read.explain.working import Scope, Subject, Working
from capmarket_read.projections.demand import LoadView
from capmarket_read.projections.positions import ObligationView, PositionView, final_by_zone
from capmarket_read.projections.shortages import SpotTarget
from capmarket_read.reader import MarketReader

_SELECTORS = "month", "participant", "zone"


def subjects(market: MarketReader, scope: Scope) -> Iterator[Subject]:
    rows = market.rows(ObligationView, **{name: scope.get(name) for name in _SELECTORS})
    for row in final_by_zone(rows, market):
        yield Subject(
            {name: getattr(row, name) for name in _SELECTORS}, partial(_tell, market, row)
        )


def _tell(market: MarketReader, row: ObligationView, out: Working) -> None:
    owed, definition = row.result, market.definition_for(row.month)
    target = market.require(SpotTarget, row.month, row.zone).target
    out.head(
        f"{row.participant}'s obligation in {row.zone} for {row.month} is {mw(owed.obligation_kw)}",
        rulebook.OBLIGATION,
    )
    inside = definition.zones.within(row.zone)
    loads = [load for load in market.rows(LoadView, month=row.month) if load.zone in inside]
    _share(loads, target, owed, out)
    positions = market.rows(PositionView, month=row.month, participant=row.participant)
    _counted(definition, [each for each in positions if each.zone in inside], owed, out)
    larger = apply("max", mw(target.cleared_kw), mw(target.requirement_kw))
    out.step("The zone's target, the larger of cleared and required", larger, mw(target.target_kw))
    _scaled(target, owed, out)
    if owed.obligation_kw > owed.counted_kw:
        _bought(target, owed, out)


def _share(loads: list[LoadView], target: ZoneTarget, row: Obligation, out: Working) -> None:
    own_kw = sum(load.peak_kw for load in loads if load.participant == row.participant)
    if not own_kw:
        out.say(f"It has no load in {row.zone}, and so no share of its requirement.")
        return
    part = mw(target.requirement_kw) * mw(own_kw) / mw(sum(load.peak_kw for load in loads))
    out.split("Share, requirement × its peak load ÷ the zone's", part, mw(row.share_kw))


def _counted(
    definition: MarketDefinition, positions: list[PositionView], row: Obligation, out: Working
) -> None:
    line = f"{mw(row.counted_kw)} of its unoffered holdings there counted."
    if disregarded_kw := sum(each.disregarded_kw for each in positions):
        line += (
            f" Another {mw(disregarded_kw)} lay beyond its shares and was disregarded "
            f"(excess_locality is {definition.rules.excess_locality})."
        )
    out.say(line)


def _scaled(target: ZoneTarget, row: Obligation, out: Working) -> None:
    if not row.share_kw or not target.scaled_share_kw:
        out.say("With no share to scale, it owes just what counted.")
        return
    factor = Fraction(target.scaled_kw, target.scaled_share_kw)
    left_out = target.scaled_kw != target.target_kw
    if left_out and out.sees_all:
        out.say(
            f"LSEs that counted more than their scaled share cover "
            f"{mw(target.target_kw - target.scaled_kw)} of it. The other {mw(target.scaled_kw)} "
            f"falls on shares of {mw(target.scaled_share_kw)}."
        )
    if row.counted_kw > factor * row.share_kw:
        out.say(f"Shares are scaled by {roughly(factor)}. It counted more, so owes what counted.")
    elif left_out and not out.sees_all:
        # The factor's two terms would give away what other LSEs hold.
        out.say(f"Shares are scaled by {roughly(factor)}, which gives {mw(row.obligation_kw)}.")
    else:
        scaled = mw(row.share_kw) * mw(target.scaled_kw) / mw(target.scaled_share_kw)
        out.split(
            f"Obligation, its share scaled by {roughly(factor)}", scaled, mw(row.obligation_kw)
        )


def _bought(target: ZoneTarget, row: Obligation, out: Working) -> None:
    gap = mw(row.obligation_kw) - mw(row.counted_kw)
    if not row.shortfall_kw:
        out.step("Bought in the spot auction, obligation less counted", gap, mw(row.bought_kw))
        return
    line = (
        f"The zone cleared {mw(target.target_kw - target.cleared_kw)} short, and "
        f"{mw(row.shortfall_kw)} of that is its shortfall"
    )
    if row.inherited_kw:
        line += f": {mw(row.inherited_kw)} for being short in a locality, and any more"
    out.say(f"{line} pro rata to what each LSE lacked.")
    label = "Bought in the spot auction, obligation less counted and shortfall"
    out.step(label, gap - mw(row.shortfall_kw), mw(row.bought_kw))
