"""The auctions that a case holds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime

from capmarket._case.model import AuctionChangeRow, Case, Row
from capmarket._case.steps import Action, reason_for
from capmarket_core.messages.setup import CancelAuction, PostponeAuction, ScheduleAuction
from capmarket_core.rules.amendments import same_zones
from capmarket_core.rules.calendar import (
    Auction,
    AuctionKind,
    auction_id,
    default_auction,
    supplemental_after,
)
from capmarket_core.rules.months import Month, Months, months_in, season_of


@dataclass(frozen=True)
class Scheduled:
    """An auction, the row that asks for it if one does, and when it goes on the calendar."""

    auction: Auction
    row: Row | None = None
    time: datetime | None = None

    @property
    def action(self) -> Action:
        a = self.auction
        command = ScheduleAuction(kind=a.kind, months=a.months, opens=a.opens, closes=a.closes)
        return Action(command, self.row)


def products(kind: AuctionKind, months: Months) -> tuple[Months, ...]:
    """The months of each auction that a row means. A strip's range is one product."""
    return (months,) if kind == "strip" else months_in(months)


def scheduled_auctions(case: Case) -> list[Scheduled]:
    """The auctions to schedule, each after those that must close before it."""
    if case.auctions is None:
        held = list(_default_calendar(case))
    else:
        held = [
            Scheduled(Auction(row.auction, months, row.opens, row.closes), row, row.time)
            for row in case.auctions
            for months in products(row.auction, row.months)
        ]
    return sorted(held, key=lambda each: (each.auction.rank, each.auction.months))


def calendar_of(case: Case) -> dict[str, tuple[Auction, Row | None]]:
    """The auctions as scheduled, by id, each with the row that asked for it if one did."""
    held = scheduled_auctions(case)
    spots = (each.auction for each in held if each.auction.kind == "spot")
    held = [*(Scheduled(_supplemental(case, spot)) for spot in spots), *held]
    by_id = {each.auction.id: (each.auction, each.row) for each in held}
    return dict(sorted(by_id.items(), key=lambda item: (item[1][0].rank, item[1][0].months)))


class Timetable:
    """When a case's auctions open and close, once all postponements are made."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self.auctions = {name: auction for name, (auction, _) in calendar_of(case).items()}
        for row in sorted(case.auction_changes, key=lambda row: row.time):
            for name in _named_by(row):
                if row.action == "postpone" and row.closes and name in self.auctions:
                    self._postpone(replace(self.auctions[name], closes=row.closes))

    def usual(self, kind: AuctionKind, month: Month) -> Auction:
        """A month's auction or, if the case holds none, the one of the default calendar."""
        held = self.auctions.get(auction_id(kind, month))
        return held or default_auction(self._case.definition_in(month).calendar, kind, month)

    def _postpone(self, auction: Auction) -> None:
        if auction.closes > self.auctions[auction.id].closes:
            self.auctions[auction.id] = auction
            if auction.kind == "spot":
                self._postpone(_supplemental(self._case, auction))


def auction_change_actions(row: AuctionChangeRow) -> Iterator[Action]:
    reason = reason_for(row, row.reason)
    for name in _named_by(row):
        if row.action == "cancel":
            yield Action(CancelAuction(auction=name, reason=reason), row)
        else:
            assert row.closes is not None
            yield Action(PostponeAuction(auction=name, closes=row.closes, reason=reason), row)


def _named_by(row: AuctionChangeRow) -> list[str]:
    return [auction_id(row.auction, months) for months in products(row.auction, row.months)]


def _supplemental(case: Case, spot: Auction) -> Auction:
    return supplemental_after(case.definition_in(spot.months).calendar, spot)


def _default_calendar(case: Case) -> Iterator[Scheduled]:
    """A spot auction for each month with curves, and the others for each month that is traded."""

    def usual(kind: AuctionKind, months: Months) -> Auction:
        return default_auction(case.definition_in(months[:7]).calendar, kind, months)

    curves = sorted(case.curves, key=lambda row: (row.time is not None, row.time), reverse=True)
    first_curves = {month: row for row in curves for month in months_in(row.months)}
    traded = {*first_curves, *(month for row in case.orders for month in months_in(row.months))}
    for season in {season_of(month) for month in traded}:
        if same_zones(case.definition_in(month).zones for month in months_in(season)):
            yield Scheduled(usual("strip", season))
    for month in traded:
        yield Scheduled(usual("monthly", month))
    for month, row in first_curves.items():
        yield Scheduled(usual("spot", month), row if row.time else None, row.time)
