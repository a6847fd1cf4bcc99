"""What an LSE owes in a zone after the spot auction, and how much of that it bought."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial

from capmarket_core.rules.months import Month
from capmarket_core.rules.obligations import Obligation, ZoneTarget
from capmarket_core.rules.zones import ZoneTree
from capmarket_read.explain import rulebook
from capmarket_read.explain.arithmetic import apply, mw, roughly
from capmarket_read.explain.recorded import MonthRecord, Recorded
from capmarket_read.explain.working import Subject, Working


def subjects(recorded: Recorded) -> Iterator[Subject]:
    for name, month in sorted(recorded.months.items()):
        for (lse, zone), row in month.obligations.items():
            names = {"month": name, "participant": lse, "zone": zone}
            yield Subject(names, partial(_tell, recorded, name, row))


def _tell(recorded: Recorded, name: Month, row: Obligation, out: Working) -> None:
    month, zones = recorded.months[name], recorded.market.zones
    target = month.targets[row.zone]
    title = f"{row.participant}'s obligation in {row.zone} for {name} is {mw(row.obligation_kw)}"
    out.head(title, rulebook.OBLIGATION)
    _share(month, zones, row, out)
    _counted(recorded, month, row, out)
    larger = apply("max", mw(target.cleared_kw), mw(target.requirement_kw))
    out.step("The zone's target, the larger of cleared and required", larger, mw(target.target_kw))
    _scaled(target, row, out)
    if row.obligation_kw > row.counted_kw:
        _bought(target, row, out)


def _share(month: MonthRecord, zones: ZoneTree, row: Obligation, out: Working) -> None:
    loads_kw = {lse: zones.total(row.zone, peaks) for lse, peaks in month.peak_kw.items()}
    if not loads_kw.get(row.participant):
        out.say(f"It has no load in {row.zone}, and so no share of its requirement.")
        return
    requirement = mw(month.targets[row.zone].requirement_kw)
    part = requirement * mw(loads_kw[row.participant]) / mw(sum(loads_kw.values()))
    out.split("Share, requirement × its peak load ÷ the zone's", part, mw(row.share_kw))


def _counted(recorded: Recorded, month: MonthRecord, row: Obligation, out: Working) -> None:
    inside = recorded.market.zones.within(row.zone)
    own = month.positions.get(row.participant, ())
    line = f"{mw(row.counted_kw)} of its unoffered holdings there counted."
    if disregarded_kw := sum(each.disregarded_kw for each in own if each.zone in inside):
        setting = recorded.market.definition.rules.excess_locality
        line += (
            f" Another {mw(disregarded_kw)} lay beyond its shares and was disregarded "
            f"(excess_locality is {setting})."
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
