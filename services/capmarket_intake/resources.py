"""Setting and correcting UCAP. Only intake knows what is offered, so these commands start here."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from capmarket_core.messages.resources import ResourcesSet, SetExternalCapacity, SetUcap
from capmarket_core.rules.holdings import Resource, grandfathered_right
from capmarket_core.rules.months import Month, months_in
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_mw
from capmarket_core.runtime.service import Context, Outputs
from capmarket_intake import caps, rights
from capmarket_intake.pipe import through_credit
from capmarket_intake.state import State


def set_ucap(state: State, command: SetUcap, ctx: Context) -> Outputs:
    event = command.as_event(state.market.require_zone)
    _require_settable(state, command, event, ctx)
    for month, resources in _by_month(event).items():
        _require_covered(state, command.participant, month, resources)
    yield from publish(event, ctx)


def refer_external(state: State, command: SetExternalCapacity, ctx: Context) -> Outputs:
    """Pass external capacity to imports to decide, since that knows what the capacity backs."""
    owner, event = command.participant, command.as_event(state.market.require_area)
    _require_settable(state, command, event, ctx)
    # New names are taken at 0 MW now, so that no resource inside the market takes them meanwhile.
    names: defaultdict[Month, dict[str, Resource]] = defaultdict(dict)
    for month, name, resource in event.each():
        if name not in state.account(month, owner).holdings.resources:
            names[month][name] = Resource(resource.zone, 0, external=True)
    if names:
        yield from _in_parts(ResourcesSet(participant=owner, resources=names), ctx)
    for month, resources in _by_month(event).items():
        yield from _return_unbacked(state, owner, month, resources, ctx)
    yield ctx.send("imports", command, owes_outcome=True)


def publish(event: ResourcesSet, ctx: Context) -> Outputs:
    """Journal resources inside the market, and send them to settlement."""
    for part in _in_parts(event, ctx):
        yield part
        yield through_credit(ctx, part)


def require_no_owner_change(state: State, owner: str, resource: str) -> None:
    if resource in state.incoming.get(owner, ()):
        raise Refusal(
            Reason.CHANGE_PENDING,
            f"{resource} is passing to {owner}; send this again once that command has its outcome",
        )


def _in_parts(event: ResourcesSet, ctx: Context) -> list[ResourcesSet]:
    return event.in_parts() if ctx.rules_version >= 2 else [event]


def _by_month(event: ResourcesSet) -> dict[Month, dict[str, Resource]]:
    by_month: defaultdict[Month, dict[str, Resource]] = defaultdict(dict)
    for month, name, resource in event.each():
        by_month[month][name] = resource
    return by_month


def _require_settable(
    state: State, command: SetUcap | SetExternalCapacity, event: ResourcesSet, ctx: Context
) -> None:
    market, owner = state.market, command.participant
    given = Counter((m, row.resource) for row in command.resources for m in months_in(row.months))
    for month, name, new in event.each():
        market.require_before_gate(month, ctx.now)
        if given[month, name] > 1:
            raise Refusal(Reason.DUPLICATE_ID, f"{name} is given twice for {month}")
        require_no_owner_change(state, owner, name)
        old = state.account(month, owner).holdings.resources.get(name)
        if old is None or (old.zone, old.external) == (new.zone, new.external):
            continue
        # An amendment can redraw the zones around a resource. Nothing else moves one.
        if old.external or new.external or market.definition_for(month) is market.definition:
            raise Refusal(
                Reason.WRONG_ZONE,
                f"{name} lies in {old.zone} for {month}; to move it, set it to 0 MW there and "
                f"register it in {new.zone} under another name",
            )


def _require_covered(
    state: State, owner: str, month: Month, resources: Mapping[str, Resource]
) -> None:
    """Refuse to take away MW that are sold or on offer, by resource and then by location."""
    account, cuts_kw, uncapped_cuts_kw = state.account(month, owner), Counter[str](), Counter[str]()
    holdings = account.holdings
    for name, new in resources.items():
        old = holdings.resources.get(name) or Resource(new.zone, 0)
        cut_kw = old.ucap_kw - (new.ucap_kw if new.zone == old.zone else 0)
        if cut_kw > 0:
            free_kw = holdings.free_on_resource(name, account.offered)
            _require_free(cut_kw, free_kw, f"{name} in {old.zone}", month)
        for zone, kw in ((old.zone, old.ucap_kw), (new.zone, -new.ucap_kw)):
            cuts_kw[zone] += kw
            if name not in caps.capped_resources(state, owner, month, zone):
                uncapped_cuts_kw[zone] += kw
    for zone, cut_kw in cuts_kw.items():
        _require_free(cut_kw, holdings.free_at(zone, account.offered), f"capacity in {zone}", month)
        if caps.capped_resources(state, owner, month, zone):
            free_kw = max(0, caps.uncapped_free_kw(state, owner, month, zone))
            _require_free(uncapped_cuts_kw[zone], free_kw, f"uncapped capacity in {zone}", month)


def _require_free(cut_kw: int, free_kw: int, what: str, month: Month) -> None:
    if cut_kw > free_kw:
        raise Refusal(
            Reason.BELOW_COMMITTED,
            f"{what} cannot fall by {show_mw(cut_kw)} for {month}: "
            f"only {show_mw(free_kw)} of it is unsold and unoffered",
        )


def _return_unbacked(
    state: State, owner: str, month: Month, resources: Mapping[str, Resource], ctx: Context
) -> Outputs:
    """Give back the grandfathered rights that this capacity would no longer back.

    If imports then refuses the capacity, it grants them again.
    """
    account = state.account(month, owner)
    after = {**account.holdings.resources, **resources}
    for area in sorted({resource.zone for resource in resources.values()}):
        capacity_kw = sum(each.ucap_kw for each in after.values() if each.zone == area)
        unbacked = grandfathered_right(area, account.area(area).held_kw - capacity_kw)
        if unbacked.kw > 0 and account.free_kw.get(unbacked.id):
            yield from rights.give_back(state, month, owner, [unbacked], "correction", ctx)
