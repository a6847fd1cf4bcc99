"""A case's timed rows as steps, instant by instant."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from capmarket._case.model import Case, ImportRow, MoneyRow
from capmarket._case.steps import Action, Step
from capmarket_core.messages.base import Command
from capmarket_core.messages.credit import PostCollateral, RecordPayment, WithdrawCollateral
from capmarket_core.messages.imports import (
    DecideTransfer,
    OptInImport,
    RequestImport,
    TransferRight,
    WithdrawImport,
)
from capmarket_core.messages.trading import ConfirmBilateral, PlaceOrder, ProposeBilateral
from capmarket_core.rules.calendar import Auction, auction_id, default_auction
from capmarket_core.rules.months import month_of, months_in

_JUST_BEFORE = timedelta(seconds=1)


@dataclass
class Instant:
    """What happens at one time. Money comes before that time's deadlines, and the rest after."""

    money: Step = field(default_factory=list)
    imports: list[Step] = field(default_factory=list)
    bilaterals: Step = field(default_factory=list)
    orders: Step = field(default_factory=list)

    def after_deadlines(self) -> list[Step]:
        return [*self.imports, *_independent(self.bilaterals), self.orders]


def timeline_of(case: Case, auctions: Mapping[str, Auction]) -> dict[datetime | None, Instant]:
    """Rows that have no time, and no auction to take one from, are under None: they come first."""
    timeline: defaultdict[datetime | None, Instant] = defaultdict(Instant)
    for row in case.collateral:
        kind = PostCollateral if row.amount_cents > 0 else WithdrawCollateral
        timeline[row.time].money += _money(kind, row)
    for row in case.payments:
        timeline[row.time].money += _money(RecordPayment, row)
    for request in case.import_requests:
        timeline[request.time].imports.append(list(_import_actions(case, request)))
    for time, action in _bilaterals(case, auctions):
        timeline[time].bilaterals.append(action)
    for when, action in _orders(case, auctions):
        timeline[when].orders.append(action)
    return dict(timeline)


def _money(kind: type[PostCollateral | WithdrawCollateral | RecordPayment], row: MoneyRow) -> Step:
    if not row.amount_cents:
        return []
    return [Action(kind(participant=row.participant, amount_cents=abs(row.amount_cents)), row)]


def _ids(owners: Sequence[str]) -> Iterator[str]:
    """Each row's owner and its number among that owner's, padded so that they sort in order."""
    totals, so_far = Counter(owners), Counter[str]()
    for owner in owners:
        so_far[owner] += 1
        yield f"{owner}-{so_far[owner]:0{max(4, len(str(totals[owner])))}}"


def _orders(
    case: Case, auctions: Mapping[str, Auction]
) -> Iterator[tuple[datetime | None, Action]]:
    for row, default_id in zip(
        case.orders, _ids([r.participant for r in case.orders]), strict=True
    ):
        for months in (row.months,) if row.auction == "strip" else months_in(row.months):
            name = auction_id(row.auction, months)
            command = PlaceOrder(
                participant=row.participant,
                auction=name,
                order=row.order or default_id,
                side=row.side,
                kw=row.kw,
                price_cents=row.price_cents,
                zone=row.zone,
                resource=row.resource,
            )
            opens = auctions[name].opens if name in auctions else None
            yield row.time or opens, Action(command, row)


def _bilaterals(case: Case, auctions: Mapping[str, Auction]) -> Iterator[tuple[datetime, Action]]:
    for row, name in zip(case.bilaterals, _ids([r.seller for r in case.bilaterals]), strict=True):
        for month in months_in(row.months):
            proposal = ProposeBilateral(
                participant=row.seller,
                bilateral=name,
                buyer=row.buyer,
                month=month,
                kw=row.kw,
                zone=row.zone,
                resource=row.resource,
            )
            confirmation = ConfirmBilateral(
                participant=row.buyer, bilateral=name, seller=row.seller, month=month
            )
            spot = auctions.get(auction_id("spot", month))
            spot = spot or default_auction(case.definition.calendar, "spot", month)
            action = Action(proposal, row, then=Action(confirmation, row))
            yield row.time or spot.opens - _JUST_BEFORE, action


def _independent(bilaterals: Step) -> list[Step]:
    """Trades go one by one, but share a step as long as nobody in it both buys and sells."""
    steps: list[Step] = [[]]
    sellers: set[str] = set()
    buyers: set[str] = set()
    for action in bilaterals:
        trade = action.command
        assert isinstance(trade, ProposeBilateral)
        if trade.participant in buyers or trade.buyer in sellers:
            steps.append([])
            sellers, buyers = set(), set()
        steps[-1].append(action)
        sellers.add(trade.participant)
        buyers.add(trade.buyer)
    return steps


def _import_actions(case: Case, row: ImportRow) -> Iterator[Action]:
    """Each month stands alone, so that one with no room does not take the others with it."""
    who, request = row.participant, row.request
    command: Command
    if row.action in ("withdraw", "opt-in"):
        kind = WithdrawImport if row.action == "withdraw" else OptInImport
        for named in months_in(row.months) if row.months else (None,):
            yield Action(kind(participant=who, request=request, months=named), row)
    elif row.action == "request":
        assert row.months is not None
        assert row.area is not None
        assert row.kw is not None
        for month in months_in(row.months):
            command = RequestImport(
                participant=who, request=request, area=row.area, months=month, kw=row.kw
            )
            yield Action(command, row)
    else:
        transfer = f"line-{row.line}"
        for month in _months_of_right(case, row):
            command = TransferRight(
                participant=who,
                transfer=transfer,
                request=request,
                month=month,
                kw=row.kw,
                to_participant=row.to_participant,
                to_area=row.area,
            )
            approval = DecideTransfer(participant=who, transfer=transfer, month=month, approve=True)
            yield Action(command, row, then=Action(approval, row))


def _months_of_right(case: Case, row: ImportRow) -> list[str]:
    """With none given, the request's own. For an unknown request any month gets the refusal."""
    requests = (
        r for r in case.import_requests if (r.action, r.request) == ("request", row.request)
    )
    ranges = [row.months] if row.months else [r.months for r in requests if r.months]
    return sorted({m for months in ranges for m in months_in(months)}) or [
        month_of(row.time.date())
    ]
