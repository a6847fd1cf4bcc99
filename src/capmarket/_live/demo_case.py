"""The New York example, changed so that every screen of the console has something to show."""

from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from capmarket._bundled import DEFAULT_EXAMPLE, examples_folder
from capmarket._case.load import load_case
from capmarket._case.model import AuctionRow, Case, ImportRow, MoneyRow, ResourceRow
from capmarket._play.auctions import calendar_of
from capmarket_core.rules.calendar import auction_id
from capmarket_core.rules.months import add_months

FIRST_LIVE_AUCTION = "spot-2025-08"

NEWCOMER = "RETAIL-01"
"""The visitor's seat. It holds too much upstate and too little in its localities."""

DEFAULTER, LATE_PAYER = "RETAIL-12", "RETAIL-06"

_PLACE: dict[str, Any] = {"file": "the demo", "line": 1}
_YEAR, _SUMMER = "2025-05..2026-04", "2025-05..2025-10"
_BUSINESS_HOURS = timedelta(hours=9)
_AMPLE_CENTS_PER_PEAK_KW = 9000
"""Enough for a season's purchases, which are secured until their invoices are paid."""
_THIN_CENTS_PER_PEAK_KW = {DEFAULTER: 300, LATE_PAYER: 500}
"""Too little for the spot requirement, so these get margin calls."""


def demo_case() -> Case:
    case = load_case(examples_folder() / DEFAULT_EXAMPLE)
    asked_at = datetime(2025, 2, 4, 12, tzinfo=ZoneInfo(case.definition.calendar.timezone))
    request = ImportRow(
        **_PLACE,
        time=asked_at,
        action="request",
        request="summer-5",
        participant=NEWCOMER,
        area="Quebec",
        months=_SUMMER,
        kw=20_000,
    )
    return replace(
        case,
        definition=replace(case.definition, name="New York 2025-26 (demo)", credit_enforced=True),
        auctions=_auctions(case),
        collateral=_collateral(case),
        resources=(
            *case.resources,
            _newcomers("Upstate Hydro", "NYCA", 150_000),
            _newcomers("Quebec wind contract", "Quebec", 60_000),
        ),
        # Winter's requests are made month by month as the demo runs, to keep a window in view.
        import_requests=(*(r for r in case.import_requests if r.months == _SUMMER), request),
    )


def _newcomers(resource: str, zone: str, kw: int) -> ResourceRow:
    return ResourceRow(
        **_PLACE, months=_YEAR, resource=resource, participant=NEWCOMER, zone=zone, ucap_kw=kw
    )


def _auctions(case: Case) -> tuple[AuctionRow, ...]:
    """The usual gates, with earlier openings so that there is always an auction to bid in."""
    usual = {name: auction for name, (auction, _) in calendar_of(case).items()}
    calendar, rows = case.definition.calendar, []
    for auction in usual.values():
        opens = auction.opens
        if auction.kind in ("monthly", "spot"):
            month = add_months(auction.months, -1 if auction.kind == "monthly" else 0)
            if before := usual.get(auction_id("monthly", month)):
                opens = calendar.close_of_business(before.closes, 1) - _BUSINESS_HOURS
        if auction.kind != "supplemental":
            rows.append(
                AuctionRow(
                    **_PLACE,
                    auction=auction.kind,
                    months=auction.months,
                    opens=opens,
                    closes=auction.closes,
                )
            )
    return tuple(rows)


def _collateral(case: Case) -> tuple[MoneyRow, ...]:
    peak_kw = Counter[str]()
    for load in case.loads:
        peak_kw[load.participant] += load.peak_kw
    return tuple(
        MoneyRow(
            **_PLACE,
            participant=lse,
            amount_cents=kw * _THIN_CENTS_PER_PEAK_KW.get(lse, _AMPLE_CENTS_PER_PEAK_KW),
        )
        for lse, kw in sorted(peak_kw.items())
    )
