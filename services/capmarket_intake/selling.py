"""Finding the capacity that an offer or a bilateral trade names."""

from capmarket_core.rules.months import Month
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_intake.state import State


def locate(state: State, seller: str, month: Month, zone: str | None, resource: str | None) -> str:
    """The location sold from: the named zone or the named resource's, which must agree."""
    market = state.market
    if resource is None:
        if zone is None:
            raise Refusal(Reason.WRONG_ZONE, "a sale must name a zone or a resource")
        return market.require_zone(zone)
    found = state.account(month, seller).holdings.resources.get(resource)
    if found is None:
        raise Refusal(Reason.OVER_HOLDINGS, f"{seller} has no resource {resource} in {month}")
    if found.external and not market.zones.zones:
        raise Refusal(Reason.UNKNOWN_ZONE, "this market has no zone to import into")
    location = market.zones.root if found.external else found.zone
    if zone not in (None, found.zone) and market.zones.resolve(zone or "") != location:
        raise Refusal(Reason.WRONG_ZONE, f"{resource} lies in {found.zone} in {month}, not {zone}")
    return location
