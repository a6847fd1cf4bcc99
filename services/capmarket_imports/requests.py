"""Making a request, withdrawing it, and opting it in to a window."""

from dataclasses import dataclass, replace

from capmarket_core.messages.imports import (
    ImportOptedIn,
    ImportRequested,
    ImportWithdrawn,
    OptInImport,
    RequestImport,
    WithdrawImport,
)
from capmarket_core.rules.holdings import Right
from capmarket_core.rules.imports import ImportRequest
from capmarket_core.rules.months import Month, months_in, season_of
from capmarket_core.rules.quotas import require_within_quota
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_mw
from capmarket_core.runtime.service import Context, Outputs
from capmarket_imports import backing, recalls, windows
from capmarket_imports.state import State, key_of


@dataclass(frozen=True)
class _Undecided:
    """What is undecided of one request in one month, in each area where there is any."""

    requests: list[ImportRequest]
    provisional: list[Right]


def request(state: State, command: RequestImport, ctx: Context) -> Outputs:
    state.market.require_active(command.participant)
    wanted = ImportRequest(command.request, command.participant, command.area, command.kw)
    for month in months_in(command.months):
        _require_allowed(state, month, wanted, ctx)
    for month in months_in(command.months):
        yield ImportRequested(month=month, request=wanted)
        yield from windows.announce(state, month, ctx)


def withdraw(state: State, command: WithdrawImport, ctx: Context) -> Outputs:
    for month, undecided in _undecided(state, command, ctx).items():
        for each in undecided.requests:
            yield ImportWithdrawn(month=month, request=each)
        yield from recalls.recall(
            month, command.participant, undecided.provisional, "withdrawal", ctx
        )
        yield from backing.grant_grandfathered(state, [month], ctx)


def opt_in(state: State, command: OptInImport, ctx: Context) -> Outputs:
    holder = command.participant
    state.market.require_active(holder)
    found = _undecided(state, command, ctx)
    shut = [month for month in found if not state.month(month).window_areas]
    if shut and (command.months is not None or len(shut) == len(found)):
        raise Refusal(Reason.NO_WINDOW, f"no window is open for {', '.join(shut)}")
    for month, undecided in found.items():
        if month in shut:
            continue
        uncaught = [
            right
            for right in undecided.provisional
            if not state.month(month).is_caught(ImportRequest.of(holder, right))
        ]
        for each in (*undecided.requests, *(ImportRequest.of(holder, r) for r in uncaught)):
            yield ImportOptedIn(month=month, request=each)
        yield from recalls.recall(month, holder, uncaught, "window", ctx)


def _require_allowed(state: State, month: Month, wanted: ImportRequest, ctx: Context) -> None:
    market, now = state.market, state.month(month)
    definition, importer = market.definition_for(month), now.importer(wanted.participant)
    market.require_area(wanted.area, month)
    opens = definition.imports.opens.get(season_of(month))
    if opens is not None and ctx.now < opens:
        when = market.calendar.show(opens)
        raise Refusal(Reason.REQUESTS_NOT_OPEN, f"requests for {month} open at {when}")
    market.require_before_gate(month, ctx.now)
    # At first, all participants shared one set of ids.
    sharing_ids = [importer] if ctx.rules_version >= 2 else list(now.importers.values())
    if any(wanted.id in each.origins for each in sharing_ids):
        raise Refusal(Reason.DUPLICATE_ID, f"the id {wanted.id} is already in use for {month}")
    quota = definition.settings.import_requests
    require_within_quota(quota, importer.requests_made + 1, f"import requests for {month}")
    if wanted.kw > (spare_kw := importer.spare_kw(wanted.area)):
        raise Refusal(
            Reason.OVER_BACKING,
            f"{show_mw(wanted.kw)} is more than the {show_mw(spare_kw)} of capacity in "
            f"{wanted.area} that backs no other request for {month}",
        )
    room = state.room(month, with_unused=True)
    if not min(room.by_area_kw[wanted.area], room.total_kw):
        raise Refusal(Reason.NO_ROOM, f"no room is left for imports from {wanted.area} in {month}")


def _undecided(
    state: State, command: WithdrawImport | OptInImport, ctx: Context
) -> dict[Month, _Undecided]:
    """The request in each month named or, if none is, in each where some of it is undecided."""
    name, who = command.request, command.participant
    months = months_in(command.months) if command.months else sorted(state.months)
    own = [month for month in months if _has_request(state, month, who, name, ctx)]
    if not own or (command.months and len(own) < len(months)):
        where = f" for {command.months}" if command.months else ""
        raise Refusal(Reason.UNKNOWN_REQUEST, f"{who} has no request {name}{where}")
    parts = {month: _undecided_in(state, month, who, name, ctx) for month in own}
    found = {month: each for month, each in parts.items() if each.requests or each.provisional}
    if not found or (command.months and len(found) < len(own)):
        decided = ", ".join(month for month in own if month not in found)
        raise Refusal(Reason.ALREADY_DECIDED, f"{name} was awarded or withdrawn for {decided}")
    return found


def _has_request(state: State, month: Month, who: str, name: str, ctx: Context) -> bool:
    """Whether the participant made this request, or received a right that is still undecided."""
    origin = state.month(month).importer(who).origins.get(name)
    if origin is None or origin == key_of(name, who):
        return origin is not None
    undecided = _undecided_in(state, month, who, name, ctx)
    return bool(undecided.requests or undecided.provisional)


def _undecided_in(state: State, month: Month, who: str, name: str, ctx: Context) -> _Undecided:
    now, undecided = state.month(month), _Undecided([], [])
    importer = now.importer(who)
    for area in sorted(state.market.definition_for(month).imports.areas):
        if outstanding := now.outstanding.get(key_of(name, who, area)):
            undecided.requests.append(outstanding)
        right = Right(name, area, False, 0, "provisional")
        held_kw = importer.held_kw(right)
        if held_kw > importer.used_kw.get(right.id, 0) and state.market.is_before_gate(
            month, ctx.now
        ):
            undecided.provisional.append(replace(right, kw=held_kw))
    return undecided
