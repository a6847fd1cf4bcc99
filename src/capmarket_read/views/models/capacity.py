"""Who holds capacity and who needs it. Until `final`, as if the spot auction closed now."""

from capmarket_core.rules.months import Month
from capmarket_read.views.models.base import View


class PositionView(View):
    """One participant in one location, as it comes to the spot auction.

    What is held is offered, counted or disregarded. `offered_kw` is in the spot auction, with the
    obligated imports that its gate will offer. The auction sets `sold_kw` and `must_offer_kw`.
    """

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


class ObligationView(View):
    """One LSE in one zone, its localities included.

    `deficiency_kw` is the share less what is counted, never below zero. The spot auction sets
    the obligation, what was bought towards it, the shortfall, and the part of that charged here.
    """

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


class ZoneBalance(View):
    """A zone's requirement against its supply, its localities included.

    `shortfall_kw` is the requirement less what is counted and offered or, once final, less what
    cleared. Participants are shown only the requirement and the auction's published result.
    """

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
