"""Who holds capacity and who needs it. Until a row is final, as if the spot auction closed now."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from datetime import datetime
from typing import Self, TypeVar

from pydantic import Field

from capmarket_core.messages.results import ObligationsSet, PositionsCounted, PricesSet
from capmarket_core.messages.setup import SharesSet
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.calendar import auction_id
from capmarket_core.rules.counting import count_holdings
from capmarket_core.rules.holdings import Tally
from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.months import Month
from capmarket_core.rules.obligations import Obligation
from capmarket_core.rules.shares import shares_of
from capmarket_read.projection import Projection, on
from capmarket_read.projections.calendar import (
    AuctionStatus,
    kind_of,
    months_of,
    spot_auctions,
)
from capmarket_read.projections.definition import MarketRecord, market_of
from capmarket_read.projections.demand import CurveView
from capmarket_read.projections.holdings import Holding
from capmarket_read.reader import MarketReader
from capmarket_read.rows import PUBLIC, Route, Row, RowSpec
from capmarket_read.tables import MONTH, PARTICIPANT, TableSpec, column
from capmarket_read.viewer import Viewer

_SUMMED = ("held_kw", "offered_kw", "obligated_kw", "counted_kw", "disregarded_kw")


class PositionView(Row):
    """One participant in one location, as it comes to the spot auction.

    What is held is offered, counted or disregarded. `offered_kw` is in the spot auction. It
    includes `obligated_kw`, the obligated imports that have no order and that the gate will offer
    at $0. The auction sets `sold_kw` and `must_offer_kw`.
    """

    spec = RowSpec(
        key=("month", "participant", "zone"),
        owners=("participant",),
        topic="positions",
        route=Route(
            "positions",
            "positions",
            "Results",
            "Holdings by month, participant and location: live, then final after the spot gate.",
            ("month", "participant", "zone"),
        ),
    )

    month: Month
    participant: str
    zone: str
    held_kw: int
    offered_kw: int
    counted_kw: int
    disregarded_kw: int
    final: bool = False
    sold_kw: int | None = None
    must_offer_kw: int | None = None
    obligated_kw: int = 0


class ObligationView(Row):
    """One LSE in one zone, its localities included.

    `deficiency_kw` is the share less what is counted, never below zero. `net_deficiency_kw`
    leaves out what the zone's localities already lack, as the credit requirement does. The spot
    auction sets the obligation, what was bought towards it and the shortfall. Of the shortfall,
    `inherited_kw` comes from being short in a locality, and `charged_kw` is charged for here.
    """

    spec = RowSpec(
        key=("month", "participant", "zone"),
        owners=("participant",),
        topic="positions",
        route=Route(
            "obligations",
            "obligations",
            "Results",
            "Shares and deficiencies by month, LSE and zone: live, then final after the gate.",
            ("month", "participant", "zone"),
        ),
    )

    month: Month
    participant: str
    zone: str
    share_kw: int
    held_kw: int
    offered_kw: int
    counted_kw: int
    deficiency_kw: int
    final: bool = False
    obligation_kw: int | None = None
    bought_kw: int | None = None
    shortfall_kw: int | None = None
    charged_kw: int | None = None
    inherited_kw: int | None = None
    net_deficiency_kw: int = 0

    @property
    def result(self) -> Obligation:
        """What the spot auction set. Only a final row has one."""
        assert self.final, "the spot auction has not cleared"
        return Obligation(*(getattr(self, each.name) for each in fields(Obligation)))


class ZoneBalance(Row):
    """A zone's requirement against its supply, its localities included.

    `shortfall_kw` is the requirement less what is counted and offered or, once final, less what
    cleared. It means little while `auction_status` is `scheduled`, since nobody can offer yet.
    Participants are shown only the requirement and the auction's published result.
    """

    spec = RowSpec(
        key=("month", "zone"),
        public=True,
        topic="zones",
        route=Route(
            "zone-balances",
            "zone_balances",
            "Results",
            "Each zone's requirement against what is counted and offered, by month and zone.",
            ("month", "zone"),
        ),
    )

    month: Month
    zone: str
    requirement_kw: int
    held_kw: int | None = None
    offered_kw: int | None = None
    counted_kw: int | None = None
    disregarded_kw: int | None = None
    shortfall_kw: int | None = None
    final: bool = False
    cleared_kw: int | None = None
    price_cents: int | None = None
    obligated_kw: int | None = None
    auction_status: AuctionStatus | None = None

    def notified(self) -> Sequence[str]:
        return (PUBLIC,) if self.final else ()  # Else participants would learn when others offer.

    def sealed_for(self, viewer: Viewer) -> Self:
        return self.replace(**dict.fromkeys(_SUMMED), shortfall_kw=None)

    @classmethod
    def completed(cls, rows: list[Self], market: MarketReader) -> list[Self]:
        spots = spot_auctions(market, (row.month for row in rows))
        return [
            row.replace(auction_status=spots[row.month].status) if row.month in spots else row
            for row in rows
        ]


class MonthShares(Row):
    """A month's shares by zone and LSE. Once `final`, its positions follow holdings no more."""

    spec = RowSpec(key=("month",))

    month: Month
    shares: dict[str, dict[str, int]] = Field(default_factory=dict)
    final: bool = False


Own = TypeVar("Own", PositionView, ObligationView)


class Positions(Projection):
    writes = (PositionView, ObligationView, ZoneBalance, MonthShares)
    reads = (MarketRecord, CurveView, Holding)

    @on("settlement")
    def set_shares(self, event: SharesSet, entry: Entry) -> None:
        self.put(self._shares(event.month).replace(shares=event.shares))

    @on("settlement")
    def close(self, event: PricesSet, entry: Entry) -> None:
        if kind_of(event.auction) != "spot":
            return
        self._refresh(month := months_of(event.auction))
        self.put(self._shares(month).replace(final=True))
        for price in event.prices:
            balance = self.require(ZoneBalance, month, price.zone)
            short_kw = max(0, balance.requirement_kw - price.cleared_kw)
            result = {"cleared_kw": price.cleared_kw, "price_cents": price.price_cents}
            self.put(balance.replace(**result, shortfall_kw=short_kw, final=True))

    @on("settlement")
    def count(self, event: PositionsCounted, entry: Entry) -> None:
        for each in event.positions:
            row = self.require(PositionView, event.month, each.participant, each.zone).replace(
                counted_kw=each.counted_kw,
                disregarded_kw=each.disregarded_kw,
                sold_kw=each.sold_kw,
                must_offer_kw=each.must_offer_kw,
                final=True,
            )
            self.put(row)

    @on("settlement")
    def oblige(self, event: ObligationsSet, entry: Entry) -> None:
        for each in event.obligations:
            live = self.get(ObligationView, event.month, each.participant, each.zone)
            live = live or self._obligation(event.month, each.participant, each.zone, 0)
            row = live.replace(
                share_kw=each.share_kw,
                counted_kw=each.counted_kw,
                obligation_kw=each.obligation_kw,
                bought_kw=each.bought_kw,
                shortfall_kw=each.shortfall_kw,
                inherited_kw=each.inherited_kw,
                charged_kw=each.charged_kw,
                final=True,
            )
            self.put(row)

    def finish(self, at: datetime) -> None:
        months = {*self.changed(Holding), *self.changed(MonthShares), *self.changed(CurveView)}
        for month in months:
            self._refresh(month)

    def _refresh(self, month: Month) -> None:
        definition, shares = market_of(self).definition_for(month), self._shares(month)
        if shares.final or not definition.zones.zones:
            return
        stale = {participant for _, participant in self.changed(Holding).get(month, ())}
        if month in self.changed(MonthShares):
            stale.update(row.participant for row in self.group(ObligationView, month))
            stale.update(*shares.shares.values())
        for participant in stale:
            self._refresh_participant(definition, shares, participant)
        # An offer in an earlier auction changes a holding, and no position.
        if any(month in self.changed(kind) for kind in (PositionView, MonthShares, CurveView)):
            self._refresh_zones(definition, month)

    def _refresh_participant(
        self, definition: MarketDefinition, shares: MonthShares, participant: str
    ) -> None:
        month, zones = shares.month, definition.zones
        holding = self.get(Holding, month, participant)
        holding = holding or Holding(month=month, participant=participant)
        share_kw = shares_of(shares.shares, participant)
        positions = _positions(definition, holding, share_kw)
        self._set(PositionView, month, participant, zones.outermost_first, positions)
        obligations: dict[str, ObligationView] = {}
        for zone in filter(share_kw.__contains__, zones.innermost_first):
            inner = (obligations[z] for z in zones.localities(zone) if z in obligations)
            lacking_kw = sum(each.net_deficiency_kw for each in inner)
            obligations[zone] = self._obligation(
                month, participant, zone, share_kw[zone], lacking_kw
            )
        self._set(ObligationView, month, participant, zones.outermost_first, obligations)

    def _obligation(
        self, month: Month, lse: str, zone: str, share_kw: int, localities_lack_kw: int = 0
    ) -> ObligationView:
        locations = market_of(self).definition_for(month).zones.within(zone)
        inside = [row for at in locations if (row := self.get(PositionView, month, lse, at))]
        counted_kw = sum(row.counted_kw for row in inside)
        return ObligationView(
            month=month,
            participant=lse,
            zone=zone,
            share_kw=share_kw,
            held_kw=sum(row.held_kw for row in inside),
            offered_kw=sum(row.offered_kw for row in inside),
            counted_kw=counted_kw,
            deficiency_kw=max(0, share_kw - counted_kw),
            net_deficiency_kw=max(0, share_kw - counted_kw - localities_lack_kw),
        )

    def _set(
        self,
        kind: type[Own],
        month: Month,
        participant: str,
        zones: Iterable[str],
        rows: Mapping[str, Own],
    ) -> None:
        """Make these, by zone, a participant's rows for a month."""
        for zone in zones:
            old, new = self.get(kind, month, participant, zone), rows.get(zone)
            if new is not None and (old is None or new != old):
                self.put(new)
            elif new is None and old is not None:
                self.remove(old)

    def _refresh_zones(self, definition: MarketDefinition, month: Month) -> None:
        by_location = {name: Counter[str]() for name in _SUMMED}
        for position in self.group(PositionView, month):
            for name, totals in by_location.items():
                totals[position.zone] += getattr(position, name)
        zones = definition.zones
        for curve in self.group(CurveView, month):
            if curve.zone in zones.outermost_first:  # An amendment may have removed it.
                kw = {name: zones.total(curve.zone, by_location[name]) for name in _SUMMED}
                short_kw = max(0, curve.requirement_kw - kw["counted_kw"] - kw["offered_kw"])
                row = ZoneBalance(month=month, zone=curve.zone, requirement_kw=curve.requirement_kw)
                self.put(row.replace(**kw, shortfall_kw=short_kw))

    def _shares(self, month: Month) -> MonthShares:
        return self.get(MonthShares, month) or MonthShares(month=month)


def _positions(
    definition: MarketDefinition, holding: Holding, share_kw: Mapping[str, int]
) -> dict[str, PositionView]:
    """A participant's position in each location where it holds anything."""
    zones, held = definition.zones, holding.held
    offers = holding.offered.get(auction_id("spot", holding.month)) or Tally()
    obligated = (id for id, right in held.rights.items() if right.obligated)
    obligated_kw = sum(held.free_on_right(id, offers) for id in obligated)
    held_kw, offered_kw = held.held_kw(zones.root), Counter(offers.by_location)
    offered_kw[zones.root] += offers.imported_kw + obligated_kw
    # A sale can reach settlement a moment before the right that it is made on.
    unoffered_kw = {zone: max(0, kw - offered_kw[zone]) for zone, kw in held_kw.items()}
    counted_kw = count_holdings(zones, unoffered_kw, share_kw, definition.rules.excess_locality)
    return {
        zone: PositionView(
            month=holding.month,
            participant=holding.participant,
            zone=zone,
            held_kw=kw,
            offered_kw=offered_kw[zone],
            counted_kw=counted_kw[zone],
            disregarded_kw=unoffered_kw[zone] - counted_kw[zone],
            obligated_kw=obligated_kw if zone == zones.root else 0,
        )
        for zone, kw in held_kw.items()
    }


def final_by_zone(rows: list[ObligationView], market: MarketReader) -> Iterable[ObligationView]:
    final = (row for row in rows if row.final)
    return sorted(final, key=lambda row: (row.month, market.zone_order(row.month, row.zone)))


OBLIGATIONS = TableSpec(
    "obligations",
    "What each LSE owed after each spot auction. Each zone includes its localities.",
    ObligationView,
    (
        MONTH,
        PARTICIPANT,
        column("zone", "text", "The zone"),
        column("share_mw", "mw", "Its share of the requirement"),
        column("counted_mw", "mw", "Its unoffered holdings that were counted"),
        column("obligation_mw", "mw", "Its part of the zone's target"),
        column("bought_mw", "mw", "Bought for it in the auction"),
        column("shortfall_mw", "mw", "What the auction could not supply"),
    ),
    final_by_zone,
)

POSITIONS = TableSpec(
    "positions",
    "How each spot auction treated each holder's capacity.",
    PositionView,
    (
        MONTH,
        PARTICIPANT,
        column("zone", "text", "The location"),
        column("counted_mw", "mw", "Unoffered and counted as supply"),
        column("disregarded_mw", "mw", "Unoffered and ignored"),
        column("must_offer_mw", "mw", "To be offered in the day-ahead energy market"),
    ),
    lambda rows, _: [row for row in rows if row.final],
)
