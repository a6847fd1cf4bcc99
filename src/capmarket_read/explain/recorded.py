"""What settlement recorded, indexed by the things that explanations look up."""

from collections import defaultdict
from dataclasses import dataclass, field

from capmarket_core.messages.base import Event
from capmarket_core.messages.results import (
    ImportsOffered,
    ObligationsSet,
    OrdersAwarded,
    PositionsCounted,
    PricesSet,
    TargetsSet,
)
from capmarket_core.messages.setup import CurvesSet, LoadsSet
from capmarket_core.messages.trading import BidAccepted, OfferAccepted, OrderWithdrawn
from capmarket_core.rules.counting import Position
from capmarket_core.rules.curves import DemandCurve
from capmarket_core.rules.months import Month, months_in
from capmarket_core.rules.obligations import Obligation, ZoneTarget
from capmarket_core.rules.orders import Award, Order, ZonePrice
from capmarket_core.rules.supplemental import SupplementalFund
from capmarket_core.runtime.history import History


@dataclass(slots=True)
class Booked:
    """An order as last amended. It is `automatic` if made at $0 for an obligated import."""

    order: Order
    automatic: bool = False
    withdrawn: bool = False
    awards: list[Award] = field(default_factory=list)

    @property
    def taken_kw(self) -> int:
        return sum(award.kw for award in self.awards)


@dataclass
class AuctionRecord:
    """`book` is by participant and then by order id."""

    book: dict[str, dict[str, Booked]] = field(default_factory=dict)
    prices: dict[str, ZonePrice] = field(default_factory=dict)

    def add(self, order: Order, automatic: bool = False) -> None:
        self.book.setdefault(order.participant, {})[order.id] = Booked(order, automatic)


@dataclass
class MonthRecord:
    """Obligations are by LSE and zone, positions by holder, peak loads by LSE and location."""

    curves: dict[str, DemandCurve] = field(default_factory=dict)
    peak_kw: dict[str, dict[str, int]] = field(default_factory=dict)
    positions: dict[str, list[Position]] = field(default_factory=dict)
    targets: dict[str, ZoneTarget] = field(default_factory=dict)
    funds: dict[str, SupplementalFund] = field(default_factory=dict)
    obligations: dict[tuple[str, str], Obligation] = field(default_factory=dict)

    def obligations_in(self, lse: str, zones: tuple[str, ...]) -> list[Obligation]:
        return [self.obligations[lse, zone] for zone in zones if (lse, zone) in self.obligations]


class Recorded:
    def __init__(self, history: History) -> None:
        self.market = history.market
        self.auctions: defaultdict[str, AuctionRecord] = defaultdict(AuctionRecord)
        self.months: defaultdict[Month, MonthRecord] = defaultdict(MonthRecord)
        for event in history.events("settlement", Event):
            self._note(event)

    def auction_selectors(self, name: str) -> dict[str, tuple[str, ...]]:
        """An auction is also chosen by its kind, and by any of its months."""
        auction = self.market.auctions[name]
        return {"auction": (auction.kind,), "month": auction.each_month}

    def _note(self, event: Event) -> None:
        match event:
            case OfferAccepted():
                self.auctions[event.auction].add(event.offer)
            case BidAccepted():
                self.auctions[event.auction].add(event.bid)
            case ImportsOffered():
                for offer in event.offers:
                    self.auctions[event.auction].add(offer, automatic=True)
            case OrderWithdrawn():
                self.auctions[event.auction].book[event.participant][event.order].withdrawn = True
            case PricesSet():
                self.auctions[event.auction].prices = {each.zone: each for each in event.prices}
            case OrdersAwarded():
                book = self.auctions[event.auction].book
                for award in event.awards:
                    book[award.participant][award.order].awards.append(award)
            case CurvesSet():
                for month in months_in(event.months):
                    self.months[month].curves |= event.curves
            case LoadsSet():
                for month in months_in(event.months):
                    self.months[month].peak_kw = event.applied_to(self.months[month].peak_kw)
            case PositionsCounted():
                positions = self.months[event.month].positions
                for position in event.positions:
                    positions.setdefault(position.participant, []).append(position)
            case TargetsSet():
                self.months[event.month].targets = {each.zone: each for each in event.targets}
                self.months[event.month].funds = {each.zone: each for each in event.funds}
            case ObligationsSet():
                rows = {(row.participant, row.zone): row for row in event.obligations}
                self.months[event.month].obligations |= rows
