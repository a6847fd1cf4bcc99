"""Which of a mitigated owner's sales are under a price cap."""

from capmarket_core.rules.months import Month
from capmarket_core.rules.orders import Offer
from capmarket_core.rules.price_caps import PriceCap, binding_cap
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_dollars
from capmarket_intake.state import State


def cap_on(
    state: State, seller: str, month: Month, zone: str, resource: str | None
) -> PriceCap | None:
    """The cap on a sale from this location that names this resource, if it has one."""
    if not (caps := state.caps.get(month)):
        return None
    return binding_cap(state.market.zones_for(month), caps, seller, zone, month, resource)


def capped_resources(state: State, seller: str, month: Month, zone: str) -> set[str]:
    """The seller's resources in a location that mitigation names. Only naming them sells them."""
    capped: set[str] = set()
    for cap in state.caps.get(month, ()):
        if cap.owner.resources and cap.owner.participant == seller:
            resources = state.account(month, seller).holdings.resources
            here = (n for n in cap.owner.resources if n in resources and resources[n].zone == zone)
            capped.update(name for name in here if cap_on(state, seller, month, zone, name))
    return capped


def cap_exceeded(state: State, offer: Offer, month: Month) -> PriceCap | None:
    cap = cap_on(state, offer.participant, month, offer.zone, offer.resource)
    return cap if cap and offer.price_cents > cap.cents_in(month) else None


def require_within_cap(state: State, offer: Offer, month: Month) -> None:
    if cap := cap_exceeded(state, offer, month):
        raise Refusal(
            Reason.OVER_PRICE_CAP,
            f"{show_dollars(offer.price_cents)} is above the cap of "
            f"{show_dollars(cap.cents_in(month))} in {cap.owner.zone} for {month}",
        )


def uncapped_free_kw(state: State, seller: str, month: Month, zone: str) -> int:
    """The seller's unsold, unoffered kW in a location, less those of resources capped by name."""
    account = state.account(month, seller)
    capped = capped_resources(state, seller, month, zone)
    capped_kw = sum(account.holdings.free_on_resource(name, account.offered) for name in capped)
    return account.holdings.free_at(zone, account.offered) - capped_kw
