"""The rows of a case that say what an accepted command did."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from capmarket._export.accepted import Accepted, of_kind
from capmarket_core.messages import credit, imports, invoices, resources, results, setup, trading
from capmarket_core.rules.icap import IcapCurve
from capmarket_core.rules.months import months_in
from capmarket_core.rules.orders import Bid, Offer, Order


@dataclass(frozen=True)
class Change:
    """Rows for one table, as values by column. They get their time once they are placed.

    With `subject`, they set one thing for their months, in place of what it was. Two changes that
    share one of their `claims` cannot be played at the same instant.
    """

    table: str
    rows: tuple[dict[str, Any], ...]
    subject: Hashable = None
    claims: frozenset[Hashable] = field(default_factory=frozenset)


class NoTable(Exception):
    """No table has rows for a command, so the case lists the command itself."""


def _row(table: str, subject: Hashable = None, **values: Any) -> Change:
    return Change(table, (values,), subject)


def _auction(name: str) -> dict[str, Any]:
    kind, _, months = name.partition("-")
    return {"auction": kind, "months": months}


class Translator:
    """Turns accepted commands, taken in order, into changes to a case's tables."""

    def __init__(self) -> None:
        self._registered: set[str] = set()
        self._open: dict[tuple[str, str, str], Order] = {}

    def changes(self, accepted: Accepted) -> list[Change]:
        """A command's changes. Those that bear on no result have none. May raise `NoTable`."""
        found = [
            *self._membership(accepted),
            *_setup(accepted),
            *self._trading(accepted),
            *_imports(accepted),
            *_money(accepted),
        ]
        self._follow_orders(accepted)
        if not found and not isinstance(accepted.command, _MAY_CHANGE_NOTHING):
            raise NoTable
        return found

    def _membership(self, accepted: Accepted) -> Iterator[Change]:
        command = accepted.command
        if isinstance(command, setup.MembershipCommand):
            action = command.type.removesuffix("-participant")
            who, reason = command.participant, command.reason
            yield _row("participants", participant=who, action=action, reason=reason)
        for event in of_kind(accepted.decided, setup.ParticipantsRegistered):
            for name in event.participants:
                # A case registers everyone at its start, so only a return needs a time.
                yield _row(
                    "participants" if name in self._registered else NEWCOMERS, participant=name
                )
                self._registered.add(name)

    def _trading(self, accepted: Accepted) -> Iterator[Change]:
        match command := accepted.command:
            case trading.PlaceOrder():
                yield _order(command, side=command.side, mw=command.kw)
            case trading.OfferRest():
                yield _order(command, side="sell", mw="rest")
            case trading.AmendOrder():
                order = command.participant, command.auction, command.order
                yield _order_change("amend", *order, mw=command.kw, price=command.price_cents)
            case trading.WithdrawOrder():
                yield _order_change("withdraw", command.participant, command.auction, command.order)
            case trading.ReplaceOrders():
                yield from self._replacement(command, accepted)
            case trading.ConfirmBilateral():
                (trade,) = of_kind(accepted.decided, trading.BilateralTraded)
                parcel = trade.parcel
                yield _row(
                    "bilaterals",
                    months=parcel.month,
                    seller=trade.seller,
                    buyer=trade.buyer,
                    zone=parcel.zone,
                    mw=parcel.kw,
                    resource=parcel.resource,
                )

    def _replacement(self, command: trading.ReplaceOrders, accepted: Accepted) -> Iterator[Change]:
        """Old orders are withdrawn or lowered first, which frees what the new ones need."""
        who, auction = command.participant, command.auction
        placed = {order.id: order for order in _orders_accepted(accepted)}
        withdrawn = {event.order for event in of_kind(accepted.effects, trading.OrderWithdrawn)}
        for name in sorted({*withdrawn, *placed}):
            old, new = self._open.get((who, auction, name)), placed.get(name)
            if old and new and _lowers_a_bid(old, new):
                # Unlike a new bid, this is taken while a margin call is open.
                yield _order_change("amend", who, auction, name, mw=new.kw, price=new.price_cents)
                del placed[name]
            elif old:
                yield _order_change("withdraw", who, auction, name)
        for terms in command.orders:
            if terms.order in placed:
                order = trading.PlaceOrder(
                    participant=who, auction=auction, **dict(terms) | {"kw": placed[terms.order].kw}
                )
                yield _order(order, side=order.side, mw=order.kw)

    def _follow_orders(self, accepted: Accepted) -> None:
        if isinstance(command := accepted.command, trading.OrderCommand | trading.ReplaceOrders):
            place = command.participant, command.auction
            for event in of_kind(accepted.effects, trading.OrderWithdrawn):
                self._open.pop((*place, event.order), None)
            for order in _orders_accepted(accepted):
                self._open[*place, order.id] = order


NEWCOMERS = "newcomers"
"""Stands for the rows of the participants table that have no time, whenever they were made."""

_MAY_CHANGE_NOTHING = (
    setup.RegisterParticipants,
    trading.ReplaceOrders,
    # A proposal reserves nothing, and the row of a confirmed one makes it again.
    trading.ProposeBilateral,
    trading.WithdrawBilateral,
    trading.DeclineBilateral,
)


def _orders_accepted(accepted: Accepted) -> list[Bid | Offer]:
    offers = [event.offer for event in of_kind(accepted.effects, trading.OfferAccepted)]
    return [*offers, *(event.bid for event in of_kind(accepted.effects, trading.BidAccepted))]


def _lowers_a_bid(old: Order, new: Order) -> bool:
    is_the_same_bid = isinstance(old, Bid) and isinstance(new, Bid) and old.zone == new.zone
    return is_the_same_bid and new.kw * new.price_cents <= old.kw * old.price_cents


def _order(command: trading.PlaceOrder | trading.OfferRest, **values: Any) -> Change:
    return _row(
        "orders",
        participant=command.participant,
        **_auction(command.auction),
        price=command.price_cents,
        zone=command.zone,
        resource=command.resource,
        order=command.order,
        **values,
    )


def _order_change(action: str, who: str, auction: str, order: str, **values: int) -> Change:
    named = {"action": action, "participant": who, "order": order, **_auction(auction)}
    return Change("order_changes", (named | values,))


def _setup(accepted: Accepted) -> Iterator[Change]:
    """Set-up is taken from its events, which name zones as they were resolved at the time."""
    decided = accepted.decided
    match command := accepted.command:
        case setup.SetCurves():
            for curves in of_kind(decided, setup.CurvesSet):
                for zone, curve in curves.curves.items():
                    yield _curve(curves.months, zone, curves.icap.get(zone) or IcapCurve(curve))
        case setup.SetLoads():
            for loads in of_kind(decided, setup.LoadsSet):
                for load in loads.loads:
                    who, zone, kw = load.participant, load.zone, load.peak_kw
                    place = {"months": loads.months, "participant": who, "zone": zone}
                    yield _row("loads", (who, zone), peak_mw=kw, **place)
        case resources.ResourceCommand():
            for event in of_kind(decided, resources.ResourcesSet):
                yield from _resources(event)
        case resources.ChangeOwner():
            yield _row(
                "owner_changes",
                resource=command.resource,
                from_participant=command.participant,
                to_participant=command.to_participant,
                reason=command.reason,
                **{"from": command.from_month},
            )
        case setup.SetMitigation() if command.owners:
            yield _mitigation(command)
        case setup.ScheduleAuction():
            auction = of_kind(decided, setup.AuctionScheduled)[0].auction
            row = _auction(auction.id) | {"opens": auction.opens, "closes": auction.closes}
            yield Change("auctions", (row,), claims=frozenset({auction.id}))
        case setup.PostponeAuction():
            values: dict[str, Any] = {"closes": command.closes, "reason": command.reason}
            yield _row("auction_changes", action="postpone", **_auction(command.auction), **values)
        case setup.CancelAuction():
            named = _auction(command.auction)
            yield _row("auction_changes", action="cancel", reason=command.reason, **named)


def _curve(months: str, zone: str, icap: IcapCurve) -> Change:
    """A curve's row, and then those of its points."""
    # A peak in the row would be a total, and bring in a stand-in for load that the market lacked.
    terms = replace(icap, peak_kw=None, requirement_ratio=None)
    terms = terms if terms.ucap == icap.ucap else IcapCurve(icap.ucap)
    curve, place = terms.curve, {"months": months, "zone": zone}
    row = place | {
        "requirement_mw": curve.requirement_kw,
        "derating": terms.derating or None,
        "price_derating": terms.price_derating,
        "price_accreditation": None
        if terms.price_accreditation == 1
        else terms.price_accreditation,
    }
    if line := curve.line:
        row["reference_price"], row["max_price"] = line.reference_cents, line.max_cents
        row["zero_crossing"] = line.zero_crossing
    points = (place | {"mw": point.kw, "price": point.price_cents} for point in curve.points)
    return Change("curves", (row, *points), zone)


def _resources(event: resources.ResourcesSet) -> Iterator[Change]:
    for months, by_name in event.resources.items():
        for name, resource in by_name.items():
            size: dict[str, Any] = {"ucap_mw": resource.ucap_kw}
            if icap := event.icap.get(months, {}).get(name):
                size = {"icap_mw": icap.icap_kw, "cris_mw": icap.cris_kw}
                size |= {"accreditation": icap.accreditation, "eford": icap.eford}
            who = event.participant
            values = {"months": months, "resource": name, "participant": who, "zone": resource.zone}
            yield _row("resources", (who, name), **values, **size)


def _mitigation(command: setup.SetMitigation) -> Change:
    """The market knows only an owner's MW in all, so its resources share them evenly here."""
    rows = []
    for owner in command.owners:
        count = len(names := owner.resources or (None,))
        for number, resource in enumerate(names):
            rows.append(
                {
                    "participant": owner.participant,
                    "zone": owner.zone,
                    "summer_mw": (owner.summer_kw + number) // count,
                    "winter_mw": (owner.winter_kw + number) // count,
                    "annual_cap": owner.annual_cap_cents,
                    "resource": resource,
                    "months": command.months,
                }
            )
    return Change("mitigation", tuple(rows), claims=frozenset(months_in(command.months)))


def _imports(accepted: Accepted) -> Iterator[Change]:
    """Transfers are left as commands, since a right stays reserved between their steps."""
    match command := accepted.command:
        case imports.RequestImport():
            values: dict[str, Any] = {"action": "request", "area": command.area, "mw": command.kw}
        case imports.WithdrawImport() | imports.OptInImport():
            values = {"action": command.type.removesuffix("-import")}
        case _:
            return
    who, request = command.participant, command.request
    yield _row("import_requests", request=request, participant=who, months=command.months, **values)


def _money(accepted: Accepted) -> Iterator[Change]:
    match command := accepted.command:
        case credit.PostCollateral() | credit.WithdrawCollateral():
            moved = of_kind(accepted.effects, credit.CollateralChanged)[0]
            who, cents = command.participant, moved.change_cents
            yield _row("collateral", participant=who, amount=cents, reference=moved.reference)
        case credit.RecordPayment():
            receipts = invoices.CashMoved, credit.PaymentRecorded
            paid = next(event for event in accepted.effects if isinstance(event, receipts))
            who, cents = command.participant, command.amount_cents
            yield _row("payments", participant=who, amount=cents, reference=paid.reference)
        case invoices.DrawCollateral():
            drawn = of_kind(accepted.effects, invoices.CashMoved)[0]
            yield _account("draw", command, drawn.reference, amount=drawn.amount_cents)
        case invoices.WriteOffInvoice():
            yield _account("write-off", command, command.invoice, reason=command.reason)
        case invoices.ReverseWriteOff():
            yield _account(command.type, command, command.invoice, reason=command.reason)
        case invoices.ReverseCash() | credit.ReverseCollateral():
            yield _account(command.type, command, command.reference, reason=command.reason)
        case results.ShiftLoad():
            yield _row(
                "load_shifts",
                from_participant=command.from_participant,
                to_participant=command.to_participant,
                zone=command.zone,
                peak_mw=command.peak_kw,
                reason=command.reason,
                **{"from": command.first_day, "to": command.last_day},
            )
        case results.PostCorrection():
            shared = {
                "corrects": command.corrects,
                "reason": command.reason,
                "month": command.month,
            }
            lines = [
                {"participant": n.participant, "amount": n.amount_cents} for n in command.lines
            ]
            claim = frozenset({tuple(shared.values())})
            yield Change("corrections", tuple(shared | line for line in lines), claims=claim)


def _account(action: str, command: credit.AccountCommand, reference: str, **values: Any) -> Change:
    who = command.participant
    return _row("account_changes", action=action, participant=who, reference=reference, **values)
