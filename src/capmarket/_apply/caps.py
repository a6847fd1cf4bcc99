"""Mitigated owners, whose figures give the price caps."""

from dataclasses import asdict, replace
from itertools import groupby
from typing import TypeAlias

from capmarket._apply.draft import Draft, change
from capmarket._apply.monthly import Wanted, differences
from capmarket._case.zone_names import show_months
from capmarket._play.setup import mitigation_actions
from capmarket_core.messages.setup import Mitigation, SetMitigation
from capmarket_core.rules.months import Month, month_range, months_in
from capmarket_core.rules.units import show_dollars, show_mw
from capmarket_core.tables.faults import Fault
from capmarket_read.projections.caps import PriceCapView
from capmarket_read.projections.demand import CurveView

Owners: TypeAlias = frozenset[Mitigation]
"""All of a month's mitigated owners. The market takes them together."""

_KEY = "owners"


def set_mitigation(draft: Draft) -> None:
    """Set the owners of each month. Rows that name no months leave the fixed ones alone."""
    if not draft.case.mitigation:
        return
    live: dict[tuple[str, Month], Owners] = {}
    for cap in draft.market.rows(PriceCapView):
        owner = _normal(draft, cap.month, Mitigation(**asdict(cap.terms.owner)))
        live[_KEY, cap.month] = live.get((_KEY, cap.month), frozenset()) | {owner}
    wanted = _wanted(draft)
    dated = {m for row in draft.case.mitigation if row.months for m in months_in(row.months)}
    fixed = {m for _, m in wanted} & _months_opened(draft) - dated
    kept = [m for m in fixed if wanted.pop((_KEY, m))[0] != live.get((_KEY, m))]
    if kept := [month for month in kept if draft.is_ahead(month)]:
        draft.warnings.append(
            f"The price caps of {show_months(kept)} stay as they are, since an auction has opened."
        )
    for each in differences(draft, wanted, live):
        before, after = _shown(each.before), _shown(each.after)
        changes = [
            change("mitigation", owner, each.months, before.get(owner), after.get(owner))
            for owner in sorted(before | after)
            if before.get(owner) != after.get(owner)
        ]
        owners = sorted(each.after or (), key=lambda owner: (owner.participant, owner.zone))
        draft.send(SetMitigation(months=each.months, owners=tuple(owners)), changes, each.row)


def _wanted(draft: Draft) -> Wanted[str, Owners]:
    case = draft.case
    months = [month for row in case.curves for month in months_in(row.months)]
    months = sorted(months or (each.month for each in draft.market.rows(CurveView)))
    if not months:
        first, message = case.mitigation[0], "the market has no curves to shape the caps by"
        draft.faults.append(Fault(first.file, None, None, message, "Apply the curves too"))
        return {}
    span = month_range(months[0], months[-1])
    rows = [replace(row, months=row.months or span) for row in case.mitigation]
    wanted: Wanted[str, Owners] = {}
    for _, together in groupby(rows, key=lambda row: row.time):
        for action in mitigation_actions(case, list(together)):
            command = action.command
            assert isinstance(command, SetMitigation)
            for month in months_in(command.months):
                owners = frozenset(_normal(draft, month, owner) for owner in command.owners)
                wanted[_KEY, month] = owners, action.row
    return wanted


def _months_opened(draft: Draft) -> set[Month]:
    setup = draft.market.setup
    opened = (a for a in setup.auctions.values() if setup.has_opened(a, draft.market.now))
    return {month for auction in opened for month in auction.each_month}


def _normal(draft: Draft, month: Month, owner: Mitigation) -> Mitigation:
    """The owner in a form that can be compared."""
    zone, resources = draft.zone_in(month, owner.zone), tuple(sorted(owner.resources))
    return owner.model_copy(update={"zone": zone, "resources": resources})


def _shown(owners: Owners | None) -> dict[str, str]:
    return {
        f"{each.participant} in {each.zone}": (
            f"{show_dollars(each.annual_cap_cents)} a kW-year on {show_mw(each.summer_kw)} in "
            f"summer and {show_mw(each.winter_kw)} in winter"
            + (f", of {', '.join(each.resources)}" if each.resources else "")
        )
        for each in owners or ()
    }
