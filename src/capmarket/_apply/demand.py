"""Demand curves and loads."""

from collections import defaultdict
from functools import partial

from capmarket._apply.draft import Draft, Edit, change
from capmarket._apply.monthly import Wanted, differences, with_removals
from capmarket._case.model import CurveRow, LoadRow
from capmarket._play.setup import curve_action
from capmarket_core.messages.setup import Load, SetLoads
from capmarket_core.rules.curves import DemandCurve
from capmarket_core.rules.months import Month, Months, months_in
from capmarket_core.rules.units import show_dollars, show_mw
from capmarket_core.runtime.service import in_chunks
from capmarket_read.projections.demand import CurveView, LoadView


def set_curves(draft: Draft) -> None:
    wanted: Wanted[str, DemandCurve] = {
        (draft.zone_in(month, row.zone), month): (row.icap.ucap, row)
        for row in draft.case.curves
        for month in months_in(row.months)
    }
    live = {(each.zone, each.month): each.curve for each in draft.market.rows(CurveView)}
    for each in differences(draft, wanted, live):
        assert isinstance(each.row, CurveRow)
        update = {"months": each.months, "reason": draft.reason if each.before else None}
        command = curve_action(each.row).command.model_copy(update=update)
        shown = change("curves", each.key, each.months, _curve(each.before), _curve(each.after))
        draft.send(command, [shown], each.row)


def set_loads(draft: Draft) -> None:
    live = {
        ((each.participant, each.zone), each.month): each.peak_kw
        for each in draft.market.rows(LoadView)
        if each.peak_kw
    }
    by_months: defaultdict[Months, list[Edit[Load]]] = defaultdict(list)
    found = differences(draft, with_removals(draft, _wanted_loads(draft), live), live)
    # Removals come last, so that no zone is left without load on the way.
    for each in sorted(found, key=lambda each: each.after is None):
        (lse, zone), sizes = (
            each.key,
            (show_mw(kw) if kw else None for kw in (each.before, each.after)),
        )
        shown = change("loads", f"{lse} in {zone}", each.months, *sizes)
        load = Load(participant=lse, zone=zone, peak_kw=each.after or 0)
        by_months[each.months].append(Edit(shown, each.row, load))
    for months, edits in by_months.items():
        for some in in_chunks(edits):
            reason = draft.reason if any(edit.change.before for edit in some) else None
            draft.send_together(some, partial(_set_loads, months, reason))


def _set_loads(months: Months, reason: str | None, loads: list[Load]) -> SetLoads:
    return SetLoads(months=months, loads=tuple(loads), reason=reason)


def _wanted_loads(draft: Draft) -> Wanted[tuple[str, str], int]:
    """Rows for one LSE and zone add up, unless one was set later and so replaces the others."""
    rows: defaultdict[tuple[tuple[str, str], Month], list[LoadRow]] = defaultdict(list)
    for row in draft.case.loads:
        for month in months_in(row.months):
            rows[(row.participant, draft.zone_in(month, row.zone)), month].append(row)
    return {
        cell: (sum(row.peak_kw for row in own if row.time == own[-1].time) or None, own[-1])
        for cell, own in rows.items()
    }


def _curve(curve: DemandCurve | None) -> str | None:
    if curve is None:
        return None
    if (line := curve.line) is None:
        points = (f"{show_dollars(p.price_cents)} at {show_mw(p.kw)}" for p in curve.points)
        return f"{show_mw(curve.requirement_kw)}; {', '.join(points)}"
    return (
        f"{show_mw(curve.requirement_kw)} at {show_dollars(line.reference_cents)}, "
        f"maximum {show_dollars(line.max_cents)}, zero crossing {line.zero_crossing}"
    )
