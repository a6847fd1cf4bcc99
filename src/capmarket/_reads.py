"""The client's reads of one market: a method for each route of the read model."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Generic, Protocol, Self, TypeVar, cast, overload

from pydantic import BaseModel

from capmarket_read.projections.alerts import Alert
from capmarket_read.projections.auction_curves import AuctionCurves
from capmarket_read.projections.awards import AwardView
from capmarket_read.projections.balances import AgedDebt, BalanceView, Reconciliation
from capmarket_read.projections.bilaterals import BilateralView
from capmarket_read.projections.calendar import AuctionView
from capmarket_read.projections.caps import PriceCapView
from capmarket_read.projections.cash import CashView, CollateralView
from capmarket_read.projections.commands import OrderFlow, RefusalView
from capmarket_read.projections.credit import (
    CreditAccount,
    ExposureView,
    MarginCallView,
    RequirementView,
)
from capmarket_read.projections.definition import AmendmentView
from capmarket_read.projections.demand import CurveView, LoadView
from capmarket_read.projections.forward_delivery import ForwardLoadView, ForwardStatement
from capmarket_read.projections.forward_periods import (
    ForwardOfferView,
    ForwardPeriodView,
    ForwardPosition,
    ForwardRoundView,
)
from capmarket_read.projections.forward_trading import (
    ForwardAuctionView,
    ForwardDealView,
    ForwardOrderView,
)
from capmarket_read.projections.holdings import ResourceView
from capmarket_read.projections.import_rights import (
    ImportAwardView,
    ImportRoom,
    RequestView,
    RightView,
)
from capmarket_read.projections.import_windows import WindowView
from capmarket_read.projections.invoices import BillingStepView, InvoiceView
from capmarket_read.projections.load_shifts import LoadShiftView
from capmarket_read.projections.market import MarketView, ParticipantView
from capmarket_read.projections.orders import OrderView
from capmarket_read.projections.positions import ObligationView, PositionView, ZoneBalance
from capmarket_read.projections.prices import PriceView
from capmarket_read.projections.shortages import ShortageView
from capmarket_read.projections.statements import LineView, StatementView
from capmarket_read.projections.trail import AuditTrail
from capmarket_read.projections.transfers import TransferView
from capmarket_read.queries import QUERIES
from capmarket_read.rows import Row

M = TypeVar("M", bound=BaseModel)
M_co = TypeVar("M_co", bound=BaseModel, covariant=True)

_QUERIES = {query.path: query for query in QUERIES}


class _BoundList(Protocol[M_co]):
    def __call__(self, **filters: str) -> Iterator[M_co]: ...


class _List(Protocol, Generic[M_co]):
    """The type of a method that lists instances of a model."""

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: "Reads", owner: type) -> _BoundList[M_co]: ...


def _list(model: type[M], path: str | None = None) -> _List[M]:
    """A method for a list of the API, by default the one that a row type declares."""
    if path is None:
        assert issubclass(model, Row)
        assert model.spec.route is not None
        path = model.spec.route.path
    query = _QUERIES[path]

    def method(self: "Reads", **filters: str) -> Iterator[M]:
        return self.items(query.path, model, **filters)

    method.__doc__ = query.answer.__doc__
    return cast(_List[M], method)


class Reads(ABC):
    """Lists fetch their pages as they are iterated. Their `filters` are the route's query."""

    @abstractmethod
    def items(self, path: str, model: type[M], /, **filters: str) -> Iterator[M]: ...

    @abstractmethod
    def _read(self, path: str, model: type[M], **query: str | float) -> M: ...

    def describe(self) -> MarketView:
        """The market's definition, amendments, participants and clock."""
        return self._read("", MarketView)

    def order_trail(self, *, auction: str, participant: str, order: str) -> AuditTrail:
        """Every command that named an order, then its awards and their statement lines."""
        query = {"auction": auction, "participant": participant, "order": order}
        return self._read("/orders/trail", AuditTrail, **query)

    def order_flow(self) -> OrderFlow:
        """How many commands were accepted and refused, and why. Not for participants."""
        return self._read("/order-flow", OrderFlow)

    def reconciliation(self) -> Reconciliation:
        """The operator's cash against what is owed each way. Not for participants."""
        return self._read("/reconciliation", Reconciliation)

    amendments = _list(AmendmentView, "amendments")
    participants = _list(ParticipantView)
    auctions = _list(AuctionView, "auctions")
    curves = _list(CurveView)
    loads = _list(LoadView)
    resources = _list(ResourceView)
    price_caps = _list(PriceCapView)

    orders = _list(OrderView)
    bilaterals = _list(BilateralView)
    prices = _list(PriceView)
    awards = _list(AwardView)
    auction_curves = _list(AuctionCurves, "auction-curves")
    positions = _list(PositionView)
    obligations = _list(ObligationView)
    zone_balances = _list(ZoneBalance)
    shortages = _list(ShortageView)
    statements = _list(StatementView)
    statement_lines = _list(LineView)
    load_shifts = _list(LoadShiftView)

    credit = _list(CreditAccount)
    exposure = _list(ExposureView)
    requirements = _list(RequirementView)
    margin_calls = _list(MarginCallView)
    collateral_movements = _list(CollateralView)
    invoices = _list(InvoiceView)
    invoice_lines = _list(LineView, "invoice-lines")
    billing_steps = _list(BillingStepView)
    cash = _list(CashView)
    balances = _list(BalanceView)
    aged_debts = _list(AgedDebt, "aged-debts")

    import_room = _list(ImportRoom, "import-room")
    windows = _list(WindowView)
    import_requests = _list(RequestView)
    import_awards = _list(ImportAwardView)
    rights = _list(RightView)
    transfers = _list(TransferView)

    forward_periods = _list(ForwardPeriodView)
    forward_rounds = _list(ForwardRoundView)
    forward_offers = _list(ForwardOfferView)
    forward_positions = _list(ForwardPosition)
    forward_auctions = _list(ForwardAuctionView)
    forward_orders = _list(ForwardOrderView)
    forward_deals = _list(ForwardDealView)
    forward_loads = _list(ForwardLoadView)
    forward_statements = _list(ForwardStatement)

    refusals = _list(RefusalView)
    alerts = _list(Alert, "alerts")
