"""Making a request, withdrawing it, and opting it in to a window."""

from capmarket_core.messages.imports import (
    ImportOptedIn,
    ImportRequested,
    ImportWithdrawn,
    OptInImport,
    RequestImport,
    WithdrawImport,
)
from capmarket_core.rules.imports import ImportRequest
from capmarket_core.rules.months import Month, months_in, season_of
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_mw
from capmarket_core.runtime.service import Context, Outputs
from capmarket_imports import backing, windows
from capmarket_imports.state import State


def request(state: State, command: RequestImport, ctx: Context) -> Outputs:
    area = state.market.require_area(command.area)
    wanted = ImportRequest(command.request, command.participant, area, command.kw)
    for month in months_in(command.months):
        _require_allowed(state, month, wanted, ctx)
    for month in months_in(command.months):
        yield ImportRequested(month=month, request=wanted)
        yield from windows.announce(state, month, ctx)


def withdraw(state: State, command: WithdrawImport) -> Outputs:
    for month, undecided in _undecided(state, command).items():
        yield ImportWithdrawn(month=month, request=undecided)


def opt_in(state: State, command: OptInImport) -> Outputs:
    undecided = _undecided(state, command)
    shut = [month for month in undecided if not state.month(month).window_areas]
    if shut and (command.months is not None or len(shut) == len(undecided)):
        raise Refusal(Reason.NO_WINDOW, f"no window is open for {', '.join(shut)}")
    for month, each in undecided.items():
        if month not in shut:
            yield ImportOptedIn(month=month, request=each)


def _require_allowed(state: State, month: Month, wanted: ImportRequest, ctx: Context) -> None:
    market = state.market
    opens = market.definition.imports.opens.get(season_of(month))
    if opens is not None and ctx.now < opens:
        when = market.calendar.show(opens)
        raise Refusal(Reason.REQUESTS_NOT_OPEN, f"requests for {month} open at {when}")
    market.require_before_gate(month, ctx.now)
    if wanted.id in state.month(month).made_by:
        raise Refusal(Reason.DUPLICATE_ID, f"the id {wanted.id} is already in use for {month}")
    if wanted.kw > (spare_kw := backing.spare_kw(state, month, wanted.participant, wanted.area)):
        raise Refusal(
            Reason.OVER_BACKING,
            f"{show_mw(wanted.kw)} is more than the {show_mw(spare_kw)} of capacity in "
            f"{wanted.area} that backs no other request for {month}",
        )
    room = state.room(month)
    if min(room.by_area_kw[wanted.area], room.total_kw) <= 0:
        raise Refusal(Reason.NO_ROOM, f"no room is left for imports from {wanted.area} in {month}")


def _undecided(state: State, command: WithdrawImport | OptInImport) -> dict[Month, ImportRequest]:
    """The request in each month named or, if none is, in each where it is undecided."""
    name = command.request
    months = months_in(command.months) if command.months else sorted(state.months)
    own = [month for month in months if state.month(month).made_by.get(name) == command.participant]
    if not own or (command.months and len(own) < len(months)):
        where = f" for {command.months}" if command.months else ""
        raise Refusal(Reason.UNKNOWN_REQUEST, f"{command.participant} has no request {name}{where}")
    found = {m: state.months[m].undecided[name] for m in own if name in state.months[m].undecided}
    if not found or (command.months and len(found) < len(own)):
        decided = ", ".join(month for month in own if month not in found)
        raise Refusal(Reason.ALREADY_DECIDED, f"{name} was awarded or withdrawn for {decided}")
    return found
