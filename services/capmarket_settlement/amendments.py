"""Amending the market's definition from a month on."""

from capmarket_core.messages.setup import AmendMarket, MarketAmended, PriceCapsSet
from capmarket_core.rules.amendments import carried_forward, changes_under, same_zones
from capmarket_core.rules.imports import require_room_for_rights
from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.months import Month
from capmarket_core.rules.price_caps import PriceCap, reshaped
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.runtime.market import MarketSetup
from capmarket_core.runtime.service import Context, Outputs
from capmarket_settlement import balances, requirements
from capmarket_settlement.setup import publish, publish_caps
from capmarket_settlement.state import State


def amend(state: State, command: AmendMarket, ctx: Context) -> Outputs:
    market = state.market
    facts = _amendments(market, command)
    amended = MarketSetup(market.opened, amendments=dict(market.amendments))
    for fact in facts:
        amended.evolve(fact)
    months = [month for month in sorted(state.months) if month >= command.from_month]
    rezoned = [m for m in months if not same_zones([market.zones_for(m), amended.zones_for(m)])]

    _require_same_basis(market, amended, command.from_month)
    _require_auctions_unaffected(state, amended, ctx)
    for month in months:
        _require_nothing_taken(state, month, amended.definition_for(month))
    for month in rezoned:
        requirements.require_few_shares(amended.zones_for(month), state.month(month).peak_kw)
    caps = {month: _new_caps(state, month, amended.definition_for(month)) for month in months}

    for fact in facts:
        yield from publish(fact, ctx)
    for month, new in caps.items():
        if new != state.month(month).caps:
            yield from publish_caps(PriceCapsSet(months=month, caps=new), ctx)
    yield from requirements.reshare(state, rezoned, ctx)
    for month in rezoned:
        yield from requirements.report_incomplete(state, month)
    yield from balances.review(state, state.accounts.by_participant, ctx)


def _amendments(market: MarketSetup, command: AmendMarket) -> list[MarketAmended]:
    """The amendment itself, then each later one that its changes are carried into."""
    month, new = command.from_month, command.definition
    old = market.definition_for(month)
    facts = [MarketAmended(from_month=month, definition=new, reason=command.reason)]
    for later in market.amendments.values():
        if later.from_month > month:
            try:
                old, new = later.definition, carried_forward(old, new, later.definition)
            except ValueError as error:
                message = f"it does not fit the amendment from {later.from_month}: {error}"
                raise Refusal(Reason.BAD_AMENDMENT, message) from None
            if new != old:
                facts.append(later.model_copy(update={"definition": new}))
    return facts


def _require_same_basis(market: MarketSetup, amended: MarketSetup, from_month: Month) -> None:
    """The time zone never changes, and a market that issues invoices goes on doing so."""
    invoices_from = [m for m in (market.invoices_from, amended.invoices_from) if m is not None]
    for month, definition in amended.definitions_from(from_month).items():
        if definition.calendar.timezone != market.calendar.timezone:
            message = f"the time zone is {market.calendar.timezone}, and cannot be amended"
            raise Refusal(Reason.BAD_AMENDMENT, message)
        if definition.settings.billing != "invoices" and any(m <= month for m in invoices_from):
            message = f"{month} is invoiced, and a market cannot change back to statements"
            raise Refusal(Reason.BAD_AMENDMENT, message)


def _require_auctions_unaffected(state: State, amended: MarketSetup, ctx: Context) -> None:
    market = state.market
    for name, auction in market.auctions.items():
        if market.ended.get(name) == "cancelled":
            continue
        months = auction.each_month
        if not market.has_opened(auction, ctx.now):
            if not same_zones(map(amended.zones_for, months)):
                message = f"{name} would span two sets of zones; cancel it first"
                raise Refusal(Reason.BAD_AMENDMENT, message)
            continue
        for month in months:
            old, new = market.definition_for(month), amended.definition_for(month)
            if changed := changes_under(auction.kind, old, new, bool(state.month(month).caps)):
                raise Refusal(
                    Reason.BAD_AMENDMENT,
                    f"{name} has opened and depends on {', '.join(changed)}, "
                    f"which therefore cannot change for {month}",
                )


def _require_nothing_taken(state: State, month: Month, new: MarketDefinition) -> None:
    """Refuse to remove a zone or an external area that is in use, or room that is awarded."""
    now, old = state.month(month), state.market.definition_for(month)
    places = {*new.zones.outermost_first, *new.imports.areas}
    for place, use in now.uses():
        if place not in places:
            raise Refusal(Reason.IN_USE, f"{place} cannot be removed: in {month} it has {use}")
    if new.imports != old.imports:
        offers = (
            offer
            for name, book in state.books.items()
            if month in state.market.auctions[name].each_month
            for offer in book.all_offers()
        )
        require_room_for_rights(month, new.imports, now.holdings, offers)


def _new_caps(state: State, month: Month, new: MarketDefinition) -> tuple[PriceCap, ...]:
    return reshaped(state.month(month).caps, new.rules.price_cap_supply_ratio)
