"""The calendar of auctions."""

from collections import defaultdict
from dataclasses import replace

from capmarket._apply.draft import Draft, change
from capmarket._case.model import Case, CurveRow
from capmarket._case.zone_names import show_months
from capmarket._play.auctions import Scheduled, products, scheduled_auctions
from capmarket_core.api import SetupChange
from capmarket_core.messages.base import Command
from capmarket_core.messages.setup import CancelAuction, PostponeAuction
from capmarket_core.rules.calendar import Auction, auction_id
from capmarket_core.rules.curves import DemandCurve
from capmarket_core.rules.months import Month, months_in
from capmarket_core.rules.shares import share_requirements
from capmarket_read.projections.demand import CurveView, LoadView


def cancel_auctions(draft: Draft) -> None:
    """Call off the unopened auctions that a whole case leaves out of its months."""
    if not draft.is_whole:
        return
    held = {each.auction.id: each.auction for each in scheduled_auctions(draft.case)}
    months = {month for auction in held.values() for month in auction.each_month}
    setup = draft.market.setup
    for auction in sorted(setup.auctions.values(), key=lambda a: (a.rank, a.months)):
        is_left_out = auction.id not in held and auction.kind != "supplemental"
        is_unopened = auction.opens > draft.market.now and auction.id not in setup.ended
        if is_left_out and is_unopened and months.issuperset(auction.each_month):
            command = CancelAuction(auction=auction.id, reason=draft.reason)
            draft.send(command, [_change(draft, auction, None)], None)


def schedule_auctions(draft: Draft) -> None:
    """Add and move auctions. One may have to wait for another to move out of its way."""
    waiting = list({each.auction.id: each for each in _wanted(draft)}.values())
    while waiting:
        refused = []
        for each in waiting:
            if (edit := _edit(draft, each)) and (refusal := draft.attempt(edit[0], [edit[1]])):
                refused.append((each, edit[1], refusal))
        if len(refused) == len(waiting):
            for each, shown, refusal in refused:
                draft.refuse(shown, each.row, refusal)
            return
        waiting = [each for each, _, _ in refused]


def _edit(draft: Draft, wanted: Scheduled) -> tuple[Command, SetupChange] | None:
    """The command that gives an auction the case's times, if it needs one and can have them."""
    setup, new, now = draft.market.setup, wanted.auction, draft.market.now
    old = setup.auctions.get(new.id)
    if old is None and new.closes <= now:
        if all(map(draft.is_ahead, new.each_month)):
            draft.warnings.append(f"{new.id} is left out, since its gate is past.")
        return None
    if old is None:
        return wanted.action.command, _change(draft, None, new)
    if draft.case.auctions is None or _is_repaired(draft.case, new):
        return None  # Only a stated time may undo what the operator has done to an auction.
    if new.id in setup.replaceable and new.closes > now:
        return wanted.action.command, _change(draft, None, new)
    if new.id in setup.ended or (old.opens, old.closes) == (new.opens, new.closes):
        return None
    if old.opens > now:
        return wanted.action.command, _change(draft, old, new)
    if new.closes > old.closes:
        command = PostponeAuction(auction=new.id, closes=new.closes, reason=draft.reason)
        return command, _change(draft, old, replace(new, opens=old.opens))
    draft.warnings.append(f"{new.id} has opened, so it keeps its times: {_times(draft, old)}.")
    return None


def _is_repaired(case: Case, auction: Auction) -> bool:
    """Whether the case itself records a postponement or a cancellation, as an export does."""
    return any(
        row.auction == auction.kind and auction.months in products(row.auction, row.months)
        for row in case.auction_changes
    )


def _wanted(draft: Draft) -> list[Scheduled]:
    """The case's calendar. Single tables bring the default one for the months they complete."""
    case = draft.case
    if draft.is_whole or case.auctions is not None:
        return scheduled_auctions(case)
    on_calendar = draft.market.setup.auctions
    months = {
        month
        for each in {row.months for row in case.curves} | {row.months for row in case.loads}
        for month in months_in(each)
        if draft.is_ahead(month) and auction_id("spot", month) not in on_calendar
    }
    ready = _curves_of_complete(draft, months)
    if waiting := months - {row.months for row in ready}:
        draft.warnings.append(
            f"{show_months(waiting)} will have auctions once every zone has a curve and load."
        )
    return scheduled_auctions(replace(case, curves=ready, orders=()))


def _curves_of_complete(draft: Draft, months: set[Month]) -> tuple[CurveRow, ...]:
    """The market's curves in those of the months that could have a spot auction."""
    curves: defaultdict[Month, dict[str, DemandCurve]] = defaultdict(dict)
    for view in draft.market.rows(CurveView):
        curves[view.month][view.zone] = view.curve
    peaks: defaultdict[Month, dict[str, dict[str, int]]] = defaultdict(dict)
    for load in draft.market.rows(LoadView):
        peaks[load.month].setdefault(load.participant, {})[load.zone] = load.peak_kw
    return tuple(
        CurveRow(file="curves", line=0, months=month, zone=zone, curve=curve)
        for month in months
        if (zones := draft.market.setup.zones_for(month))
        and len(share_requirements(zones, curves[month], peaks[month])) == len(zones.zones)
        for zone, curve in curves[month].items()
    )


def _change(draft: Draft, old: Auction | None, new: Auction | None) -> SetupChange:
    auction = old or new
    assert auction is not None
    times = (_times(draft, each) if each else None for each in (old, new))
    return change("auctions", f"the {auction.kind} auction", auction.months, *times)


def _times(draft: Draft, auction: Auction) -> str:
    show = draft.market.setup.calendar.show
    return f"{show(auction.opens)} to {show(auction.closes)}"
