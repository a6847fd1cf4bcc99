"""Setting and correcting UCAP. Only intake knows what is offered, so the command starts here."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from capmarket_core.messages.setup import ResourcesSet, SetExternalCapacity, SetUcap
from capmarket_core.rules.holdings import Resource
from capmarket_core.rules.months import Month, months_in
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_mw
from capmarket_core.runtime.service import Context, Outputs
from capmarket_intake.pipe import down_the_pipe
from capmarket_intake.state import Account, State


def set_ucap(state: State, command: SetUcap, ctx: Context) -> Outputs:
    event = command.as_event(state.market.require_zone)
    _require_settable(state, command, event, ctx)
    by_month: defaultdict[Month, dict[str, Resource]] = defaultdict(dict)
    for month, name, resource in event.each():
        by_month[month][name] = resource
    for month, resources in by_month.items():
        _require_covered(state.account(month, command.participant), month, resources.items())
    yield event
    yield down_the_pipe(ctx, event)


def refer_external(state: State, command: SetExternalCapacity, ctx: Context) -> Outputs:
    """Imports decides, since it knows what the capacity backs."""
    event = command.as_event(state.market.require_area)
    _require_settable(state, command, event, ctx)
    # New names are taken at 0 MW now, so that no resource inside the market takes them meanwhile.
    names: defaultdict[Month, dict[str, Resource]] = defaultdict(dict)
    for month, name, resource in event.each():
        if name not in state.account(month, command.participant).holdings.resources:
            names[month][name] = Resource(resource.zone, 0, external=True)
    if names:
        yield ResourcesSet(participant=command.participant, resources=names)
    yield ctx.send("imports", command, owes_outcome=True)


def _require_settable(
    state: State, command: SetUcap | SetExternalCapacity, event: ResourcesSet, ctx: Context
) -> None:
    given = Counter((m, row.resource) for row in command.resources for m in months_in(row.months))
    for month, name, new in event.each():
        state.market.require_before_gate(month, ctx.now)
        if given[month, name] > 1:
            raise Refusal(Reason.DUPLICATE_ID, f"{name} is given twice for {month}")
        old = state.account(month, command.participant).holdings.resources.get(name)
        if old and old.zone != new.zone:
            raise Refusal(
                Reason.WRONG_ZONE,
                f"{name} lies in {old.zone} for {month}; to move it, set it to 0 MW there and "
                f"register it in {new.zone} under another name",
            )


def _require_covered(
    account: Account, month: Month, resources: Iterable[tuple[str, Resource]]
) -> None:
    holdings, cuts_kw = account.holdings, Counter[str]()
    for name, new in resources:
        old_kw = holdings.resources[name].ucap_kw if name in holdings.resources else 0
        cuts_kw[new.zone] += old_kw - new.ucap_kw
        if old_kw > new.ucap_kw:
            _require_free(
                old_kw - new.ucap_kw, holdings.free_on_resource(name, account.offered), name, month
            )
    for zone, cut_kw in cuts_kw.items():
        _require_free(cut_kw, holdings.free_at(zone, account.offered), f"capacity in {zone}", month)


def _require_free(cut_kw: int, free_kw: int, what: str, month: Month) -> None:
    if cut_kw > free_kw:
        raise Refusal(
            Reason.BELOW_COMMITTED,
            f"{what} cannot fall by {show_mw(cut_kw)} for {month}: "
            f"only {show_mw(free_kw)} of it is unsold and unoffered",
        )
