"""Load that moves between LSEs after the spot auction."""

from datetime import timedelta

from capmarket_core.messages.results import LoadShifted, ShiftLoad
from capmarket_core.rules.calendar import auction_id
from capmarket_core.rules.ledger import RETENTION_MONTHS, Line
from capmarket_core.rules.load_shifts import LoadShift, zone_costs
from capmarket_core.rules.months import Month, add_months, first_day
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_mw
from capmarket_core.runtime.service import Context, Outputs
from capmarket_settlement import balances, ledger
from capmarket_settlement.state import State
from capmarket_settlement.statements import SpotResult


def shift_load(state: State, command: ShiftLoad, ctx: Context) -> Outputs:
    loser, gainer = command.from_participant, command.to_participant
    state.market.require_participant(loser)
    state.market.require_participant(gainer)
    if loser == gainer:
        raise Refusal(Reason.SELF_TRADE, f"load cannot move from {loser} to itself")
    shifts = {month: _in_month(state, command, month) for month in command.months}
    for month, shift in shifts.items():
        yield LoadShifted(month=month, shift=shift, reason=command.reason)
        lines = [
            Line(month, lse, "load_shift", shift.zone, sign * shift.amount_cents, working=shift)
            for lse, sign in ((gainer, 1), (loser, -1))
        ]
        yield from ledger.post(state, month, lines, reason=command.reason)
    yield from balances.review(state, [loser, gainer], ctx)


def _in_month(state: State, command: ShiftLoad, month: Month) -> LoadShift:
    """The part of a shift that falls in one month, if the LSE has that much load on every day."""
    spot, loser = _require_cleared(state, month), command.from_participant
    location = state.market.require_zone(command.zone, month)
    first = max(command.first_day, first_day(month))
    last = min(command.last_day, first_day(add_months(month, 1)) - timedelta(days=1))
    for day in range(first.day, last.day + 1):
        if (load_kw := spot.load_kw(loser, location, day)) < command.peak_kw:
            raise Refusal(
                Reason.OVER_LOAD,
                f"{show_mw(command.peak_kw)} is more than the {show_mw(load_kw)} of peak load "
                f"that {loser} has in {location} on {first.replace(day=day)}",
            )
    zones = state.market.zones_for(month)
    costs = zone_costs(zones, location, spot.price_cents, spot.cleared_kw, spot.peak_kw)
    return LoadShift(loser, command.to_participant, first, last, command.peak_kw, costs)


def _require_cleared(state: State, month: Month) -> SpotResult:
    if spot := state.spot_results.get(month):
        return spot
    if state.market.ended.get(auction_id("spot", month)) == "cleared":
        message = f"{month} is more than {RETENTION_MONTHS} months old; post a correction instead"
    else:
        message = f"the spot auction for {month} has not cleared; until it does, set the loads"
    raise Refusal(Reason.BAD_MONTH, message)
