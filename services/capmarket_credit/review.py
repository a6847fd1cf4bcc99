"""After any change: the spot bidding requirement, the exposure, and margin calls."""

from collections.abc import Iterable

from capmarket_core.messages.credit import (
    ExposureChanged,
    MarginCallCured,
    MarginCallLapsed,
    MarginCallOverdue,
    MarginCallRaised,
    RequirementSet,
    RequirementsStarted,
)
from capmarket_core.rules.credit import BiddingPrice, bidding_price, spot_requirement, thin_volumes
from capmarket_core.rules.months import Month
from capmarket_core.runtime.agenda import Deadline
from capmarket_core.runtime.service import Context, Outputs
from capmarket_credit.state import SPOT_OPENS, State

_BUSINESS_DAYS_TO_CURE = 1


def on_deadline(state: State, deadline: Deadline, ctx: Context) -> Outputs:
    if deadline.kind == SPOT_OPENS:
        yield RequirementsStarted(month=deadline.subject)
        yield from requirements(state, state.accounts, ctx, opening=deadline.subject)
    else:
        short_cents = -state.account(deadline.subject).exposure.free_cents
        yield MarginCallOverdue(participant=deadline.subject, short_cents=short_cents)


def requirements(
    state: State,
    participants: Iterable[str],
    ctx: Context,
    opening: Month | None = None,
    *,
    lapses: bool = False,
) -> Outputs:
    """Work these participants' requirements out afresh, and state those that changed."""
    prices = {month: _prices(state, month) for month in sorted(state.started)}
    for participant in sorted(participants):
        for month in prices:
            terms, zones = state.terms[month], state.market.zones_for(month)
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
        yield from exposure(state, participant, ctx, lapses=lapses)


def exposure(state: State, participant: str, ctx: Context, *, lapses: bool = False) -> Outputs:
    """State a participant's exposure if it changed, and raise or end its margin call.

    With `lapses`, the change is none of the participant's doing, so a call that ends is not cured.
    """
    account = state.account(participant)
    now = account.exposure
    if now != account.reported:
        yield ExposureChanged(participant=participant, exposure=now)
    if account.margin_call and now.free_cents >= 0:
        yield (MarginCallLapsed if lapses else MarginCallCured)(participant=participant)
    elif now.free_cents < 0 and not account.margin_call and _is_enforced(state, ctx):
        calendar = state.market.definition_at(ctx.now).calendar
        due = calendar.close_of_business(ctx.now, _BUSINESS_DAYS_TO_CURE)
        yield MarginCallRaised(participant=participant, short_cents=-now.free_cents, due=due)


def _is_enforced(state: State, ctx: Context) -> bool:
    """Whether credit is enforced now, or for a month whose spot requirement is running."""
    running = map(state.market.definition_for, state.started)
    return any(each.credit_enforced for each in (state.market.definition_at(ctx.now), *running))


def _prices(state: State, month: Month) -> dict[str, BiddingPrice]:
    definition, terms = state.market.definition_for(month), state.terms[month]
    zones, least_ratio = definition.zones, definition.settings.credit_price_volume
    thin = thin_volumes(terms.monthly_cents, terms.net_volume_kw, terms.curves, least_ratio)
    return {
        zone: bidding_price(zones, zone, terms.monthly_cents, curve.reference_cents, thin)
        for zone, curve in terms.curves.items()
        if zone in zones
    }
