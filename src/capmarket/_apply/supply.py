"""Resources and their owners."""

from collections import defaultdict
from functools import partial
from typing import TypeAlias

from capmarket._apply.draft import Draft, Edit, change
from capmarket._apply.monthly import Wanted, differences, with_removals
from capmarket._case.model import OwnerChangeRow, ResourceRow
from capmarket._case.zone_names import show_months
from capmarket_core.messages.resources import (
    ChangeOwner,
    ResourceCommand,
    SetExternalCapacity,
    SetUcap,
    Ucap,
)
from capmarket_core.rules.months import Month, months_in
from capmarket_core.rules.units import show_mw
from capmarket_core.runtime.service import in_chunks
from capmarket_core.tables.faults import Fault
from capmarket_read.projections.holdings import ResourceView

Capacity: TypeAlias = tuple[str, int]
"""A resource's zone or external area, and its kW."""
Resources: TypeAlias = Wanted[tuple[str, str], Capacity]
"""By owner and resource, and month."""
Holders: TypeAlias = defaultdict[tuple[str, Month], list[ResourceView]]
"""Who has some of each resource in each month."""


def set_resources(draft: Draft) -> None:
    """Change owners first. What an old owner has sold stays with it, and counts as the unit's."""
    holders, wanted = _holders(draft), _wanted(draft)
    for row in draft.case.owner_changes:
        _pass_on(draft, row, wanted, holders)
    holders = _change_owners(draft, wanted, holders)
    _allow_for_old_owners(draft, wanted, holders)

    live = {
        ((each.participant, each.resource), each.month): (each.zone, each.ucap_kw)
        for held in holders.values()
        for each in held
    }
    commands: defaultdict[tuple[str, bool], list[Edit[Ucap]]] = defaultdict(list)
    for each in differences(draft, with_removals(draft, wanted, live), live):
        owner, name = each.key
        zone, kw = each.after or ((each.before or ("", 0))[0], 0)
        icap = (
            each.row.icap if isinstance(each.row, ResourceRow) and each.row.ucap_kw == kw else None
        )
        ucap = Ucap(months=each.months, resource=name, zone=zone, ucap_kw=kw, icap=icap)
        sizes = (c and f"{show_mw(c[1])} in {c[0]}" for c in (each.before, each.after))
        shown = change("resources", f"{name} of {owner}", each.months, *sizes)
        is_external = zone in draft.market.setup.definition_for(each.months[:7]).imports.areas
        commands[owner, is_external].append(Edit(shown, each.row, ucap))
    for (owner, is_external), edits in commands.items():
        kind = SetExternalCapacity if is_external else SetUcap
        for some in in_chunks(edits):
            reason = draft.reason if any(edit.change.before for edit in some) else None
            draft.send_together(some, partial(_set_capacity, kind, owner, reason))


def _set_capacity(
    kind: type[SetUcap | SetExternalCapacity], owner: str, reason: str | None, rows: list[Ucap]
) -> ResourceCommand:
    return kind(participant=owner, resources=tuple(rows), reason=reason)


def _holders(draft: Draft) -> Holders:
    holders: Holders = defaultdict(list)
    for each in draft.market.rows(ResourceView):
        if each.ucap_kw:
            holders[each.resource, each.month].append(each)
    return holders


def _wanted(draft: Draft) -> Resources:
    return {
        ((row.participant, row.resource), month): (
            (draft.zone_in(month, row.zone), row.ucap_kw) if row.ucap_kw else None,
            row,
        )
        for row in draft.case.resources
        for month in months_in(row.months)
    }


def _pass_on(draft: Draft, row: OwnerChangeRow, wanted: Resources, holders: Holders) -> None:
    """Put a resource under its new owner, in the case's months and in any others that it has."""
    old, new = (row.from_participant, row.resource), (row.to_participant, row.resource)
    for (name, month), held in holders.items():
        parts = [each for each in held if (each.participant, name) in (old, new)]
        if parts and month >= row.from_month and not {(old, month), (new, month)} & wanted.keys():
            wanted[old, month] = (parts[0].zone, sum(each.ucap_kw for each in parts)), row
    later = [(key, month) for key, month in wanted if key in (old, new) and month >= row.from_month]
    for key, month in later:
        if key == old:
            wanted[new, month] = wanted.pop((old, month))
    if not later:
        message = f"{row.from_participant} has no resource {row.resource} from {row.from_month} on"
        draft.faults.append(Fault(row.file, row.line, "resource", message, "Check its name"))


def _change_owners(draft: Draft, wanted: Resources, holders: Holders) -> Holders:
    """Move each resource to its owner in the case, month by month. Returns who then holds what."""
    reasons = {(r.to_participant, r.resource): r.reason for r in draft.case.owner_changes}
    for (owner, name), month in sorted(wanted, key=lambda cell: cell[1]):
        for old in _old_owners(owner, name, month, wanted, holders):
            if old.free_kw and draft.is_ahead(month):
                command = ChangeOwner(
                    participant=old.participant,
                    resource=name,
                    to_participant=owner,
                    from_month=month,
                    reason=reasons.get((owner, name)) or draft.reason,
                )
                shown = change(
                    "resources", f"the owner of {name}", f"{month} on", old.participant, owner
                )
                draft.send(command, [shown], wanted[(owner, name), month][1])
                holders = _holders(draft)
    return holders


def _allow_for_old_owners(draft: Draft, wanted: Resources, holders: Holders) -> None:
    """Leave old owners what could not move, and take it off the new owners' MW."""
    unmoved: defaultdict[tuple[str, str], list[Month]] = defaultdict(list)
    for ((owner, name), month), (capacity, row) in list(wanted.items()):
        olds = _old_owners(owner, name, month, wanted, holders)
        if capacity is None or not olds:
            continue
        zone, kw = capacity[0], capacity[1] - sum(old.ucap_kw for old in olds)
        wanted[(owner, name), month] = (zone, kw) if kw > 0 else None, row
        for old in olds:
            # If the unit is now smaller than the old owner's part, the market will say why not.
            kept_kw = old.ucap_kw + min(kw, 0)
            wanted[(old.participant, name), month] = (zone, kept_kw) if kept_kw > 0 else None, row
            unmoved[old.participant, name].append(month)
    for (old_owner, name), months in unmoved.items():
        draft.warnings.append(
            f"{old_owner} keeps MW of {name} in {show_months(months)}, "
            "where they are sold or on offer, or the month has closed."
        )


def _old_owners(
    owner: str, name: str, month: Month, wanted: Resources, holders: Holders
) -> list[ResourceView]:
    """Others who hold a resource of this name and zone, and to whom the case does not give it."""
    capacity, _ = wanted[(owner, name), month]
    return [
        each
        for each in holders.get((name, month), ())
        if capacity is not None
        and (each.zone, each.external) == (capacity[0], False)
        and ((each.participant, name), month) not in wanted
    ]
