"""After any change: the spot bidding requirement, the exposure, and margin calls."""

from collections.abc import Iterable

from capmarket_core.messages.credit import (
    ExposureChanged,
    MarginCallCured,
    MarginCallOverdue,
    MarginCallRaised,
    RequirementSet,
    RequirementsStarted,
)
from capmarket_core.rules.credit import BiddingPrice, bidding_price, spot_requirement
from capmarket_core.rules.months import Month
from capmarket_core.runtime.agenda import Deadline
from capmarket_core.runtime.service import Context, Outputs
from capmarket_credit.state import SPOT_OPENS, SpotTerms, State

_BUSINESS_DAYS_TO_CURE = 1


def on_deadline(state: State, deadline: Deadline, ctx: Context) -> Outputs:
    if deadline.kind == SPOT_OPENS:
        yield RequirementsStarted(month=deadline.subject)
        yield from requirements(state, state.accounts, ctx, opening=deadline.subject)
    else:
        short_cents = -state.account(deadline.subject).exposure.free_cents
        yield MarginCallOverdue(participant=deadline.subject, short_cents=short_cents)


def requirements(
    state: State, participants: Iterable[str], ctx: Context, opening: Month | None = None
) -> Outputs:
    """Work these participants' requirements out afresh, and state those that changed."""
    zones = state.market.zones
    prices = {month: _prices(state, state.terms[month]) for month in sorted(state.started)}
    for participant in sorted(participants):
        for month in prices:
            terms = state.terms[month]
            if standing := terms.standings.get(participant):
                parts = spot_requirement(
                    zones, terms.curves, prices[month], standing.share_kw, standing.held_kw
                )
                if parts != state.account(participant).requirements.get(month, ()):
                    yield RequirementSet(
                        participant=participant,
                        month=month,
                        zones=parts,
                        at_opening=month == opening,
                    )
        yield from exposure(state, participant, ctx)


def exposure(state: State, participant: str, ctx: Context) -> Outputs:
    """State a participant's exposure if it changed, and raise or cure its margin call."""
    account = state.account(participant)
    now = account.exposure
    if now != account.reported:
        yield ExposureChanged(participant=participant, exposure=now)
    if account.margin_call and now.free_cents >= 0:
        yield MarginCallCured(participant=participant)
    elif now.free_cents < 0 and not account.margin_call and state.market.definition.credit_enforced:
        due = state.market.calendar.close_of_business(ctx.now, _BUSINESS_DAYS_TO_CURE)
        yield MarginCallRaised(participant=participant, short_cents=-now.free_cents, due=due)


def _prices(state: State, terms: SpotTerms) -> dict[str, BiddingPrice]:
    return {
        zone: bidding_price(state.market.zones, zone, terms.monthly_cents, curve.reference_cents)
        for zone, curve in terms.curves.items()
    }
