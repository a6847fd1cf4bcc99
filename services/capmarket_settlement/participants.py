"""Admitting, suspending and retiring participants."""

from collections.abc import Iterator
from itertools import islice

from capmarket_core.messages.base import ServiceName
from capmarket_core.messages.setup import (
    ParticipantReinstated,
    ParticipantRetired,
    ParticipantsRegistered,
    ParticipantSuspended,
    RegisterParticipants,
    ReinstateParticipant,
    RetirementAbandoned,
    RetirementCheck,
    RetirementStarted,
    RetireParticipant,
    SuspendParticipant,
)
from capmarket_core.rules.calendar import auction_id
from capmarket_core.rules.ledger import OPERATOR
from capmarket_core.rules.names import as_it_looks
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_dollars
from capmarket_core.runtime.retirement import pass_on
from capmarket_core.runtime.routing import address_of
from capmarket_core.runtime.service import Context, Outputs
from capmarket_settlement.setup import publish
from capmarket_settlement.state import State


def register(state: State, command: RegisterParticipants, ctx: Context) -> Outputs:
    if not (new := sorted(set(command.participants) - state.market.participants)):
        return
    if not command.allow_similar and ctx.rules_version >= 2:
        known = {as_it_looks(name): name for name in sorted({OPERATOR, *state.market.participants})}
        for name in new:
            if (other := known.setdefault(as_it_looks(name), name)) != name:
                raise Refusal(
                    Reason.SIMILAR_NAME,
                    f"{name!r} differs from {other!r} only in case, spacing or invisible "
                    "characters; if they are different participants, set allow_similar",
                )
    yield from publish(ParticipantsRegistered(participants=tuple(new)), ctx)


def suspend(state: State, command: SuspendParticipant, ctx: Context) -> Outputs:
    if (name := command.participant) in state.market.suspended:
        raise Refusal(Reason.SUSPENDED, f"{name} is already suspended")
    yield from publish(ParticipantSuspended(participant=name, reason=command.reason), ctx)


def reinstate(state: State, command: ReinstateParticipant, ctx: Context) -> Outputs:
    if (name := command.participant) not in state.market.suspended:
        raise Refusal(Reason.NOT_SUSPENDED, f"{name} is not suspended")
    yield from publish(ParticipantReinstated(participant=name, reason=command.reason), ctx)


def start_retirement(state: State, command: RetireParticipant, ctx: Context) -> Outputs:
    """Stop the participant's commands everywhere, then ask each service what it still has.

    The check follows the path of an order through every partition, so whatever was under way
    reaches settlement before the check does.
    """
    name = command.participant
    yield from publish(RetirementStarted(participant=name), ctx)
    home = address_of("settlement", ctx.market_id, None, ctx.partitions).partition
    route: list[tuple[ServiceName, int]] = [("forward", home)]
    for partition in range(ctx.partitions):
        route += [("intake", partition), ("credit", partition)]
    route.append(("settlement", home))
    yield pass_on(RetirementCheck(participant=name, reason=command.reason, route=tuple(route)))


def finish_retirement(state: State, check: RetirementCheck, ctx: Context) -> Outputs:
    name = check.participant
    if obstacles := [*check.obstacles, *_holdings(state, name, ctx), *_money(state, name)]:
        yield from publish(RetirementAbandoned(participant=name), ctx)
        raise Refusal(Reason.IN_USE, f"{name} still has {'; '.join(obstacles)}")
    yield from publish(ParticipantRetired(participant=name, reason=check.reason), ctx)


def _holdings(state: State, name: str, ctx: Context) -> Iterator[str]:
    """The first open order, load, capacity and grandfathered right that a participant has."""
    market, this_month = state.market, state.market.month_at(ctx.now)
    coming = [
        (month, now)
        for month, now in sorted(state.months.items())
        if month >= this_month or auction_id("supplemental", month) in state.books
    ]
    definitions = market.definitions_from(this_month).values()
    found = (
        (
            f"orders in {n}"
            for n, b in state.books.items()
            if b.bids.get(name) or b.offers.get(name)
        ),
        (f"load in {month}" for month, now in coming if any(now.peak_kw.get(name, {}).values())),
        (f"capacity in {month}" for month, now in coming if now.has_capacity(name)),
        (
            f"grandfathered rights from {area}"
            for definition in definitions
            for area, limit in definition.imports.areas.items()
            if name in limit.holders
        ),
    )
    for each in found:
        yield from islice(each, 1)


def _money(state: State, name: str) -> Iterator[str]:
    accounts = state.accounts
    account, balance = accounts.of(name), accounts.balance(name)
    if balance.opening_cents:
        yield f"an opening balance of {show_dollars(balance.opening_cents)}"
    if balance.paid_ahead_cents:
        yield f"{show_dollars(balance.paid_ahead_cents)} paid ahead"
    if months := sorted(month for month, by in accounts.unbilled.items() if name in by):
        yield f"lines of {months[0]} that are not yet invoiced"
    if account.open:
        yield f"the open invoice {account.open[0]}"
        return
    unpaid_runs = {each.run for each in accounts.invoices.values() if each.outstanding_cents > 0}
    for number, invoice in accounts.invoices.items():
        if invoice.participant == name and invoice.run in unpaid_runs:
            yield f"a share in any loss on the invoices issued with {number}, not all yet paid"
            return
