"""The market rules, to call directly. Quantities are whole kW, and prices whole cents."""

from capmarket_core.rules.auction import Clearing, clear_auction
from capmarket_core.rules.calendar import Auction, Calendar, default_auction
from capmarket_core.rules.counting import count_holdings
from capmarket_core.rules.credit import (
    BiddingPrice,
    MarkedUp,
    ZoneRequirement,
    bid_hold,
    bidding_price,
    credit_margin,
    spot_requirement,
)
from capmarket_core.rules.curves import CurveLine, CurvePoint, DemandCurve
from capmarket_core.rules.forward.auctions import (
    ForwardClearing,
    ForwardOrder,
    clear_coverage,
    clear_reconfiguration,
)
from capmarket_core.rules.forward.clock import ClockClearing, Round, judge_clock, tally_round
from capmarket_core.rules.forward.demonstration import (
    CoverageBudget,
    Demonstration,
    coverage_budget,
)
from capmarket_core.rules.forward.lines import ForwardLine
from capmarket_core.rules.forward.qualification import (
    FailedCondition,
    ForwardResource,
    StartCheck,
    check_start,
)
from capmarket_core.rules.forward.refusals import ForwardReason
from capmarket_core.rules.forward.statement import (
    ContractForDifferences,
    ForwardStatement,
    settle_forward,
)
from capmarket_core.rules.forward.terms import ForwardTerms, pool_requirement
from capmarket_core.rules.icap import IcapCurve, IcapRating, to_ucap
from capmarket_core.rules.imports import (
    Allocation,
    AreaScaling,
    ImportRequest,
    Room,
    allocate_imports,
    import_room,
    oversubscribed_areas,
)
from capmarket_core.rules.invoices import BillingDates, billing_dates, share_loss, share_payout
from capmarket_core.rules.ledger import LossShare
from capmarket_core.rules.load_shifts import LoadShift, ZoneCost, zone_costs
from capmarket_core.rules.market import AreaLimit, ImportLimits, RuleSettings
from capmarket_core.rules.obligations import Obligation, Obligations, ZoneTarget, set_obligations
from capmarket_core.rules.orders import Award, Bid, Offer, PriceSetter, ZonePrice
from capmarket_core.rules.price_caps import MitigatedOwner, PriceCap, shape_price_caps
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.shares import share_requirements
from capmarket_core.rules.spot import clear_spot
from capmarket_core.rules.supplemental import (
    SupplementalFund,
    SupplementalPurchases,
    buy_supplemental,
)
from capmarket_core.rules.units import pro_rata
from capmarket_core.rules.zones import Zone, ZoneTree

__all__ = [
    "Allocation",
    "AreaLimit",
    "AreaScaling",
    "Auction",
    "Award",
    "Bid",
    "BiddingPrice",
    "BillingDates",
    "Calendar",
    "Clearing",
    "ClockClearing",
    "ContractForDifferences",
    "CoverageBudget",
    "CurveLine",
    "CurvePoint",
    "DemandCurve",
    "Demonstration",
    "FailedCondition",
    "ForwardClearing",
    "ForwardLine",
    "ForwardOrder",
    "ForwardReason",
    "ForwardResource",
    "ForwardStatement",
    "ForwardTerms",
    "IcapCurve",
    "IcapRating",
    "ImportLimits",
    "ImportRequest",
    "LoadShift",
    "LossShare",
    "MarkedUp",
    "MitigatedOwner",
    "Obligation",
    "Obligations",
    "Offer",
    "PriceCap",
    "PriceSetter",
    "Reason",
    "Refusal",
    "Room",
    "Round",
    "RuleSettings",
    "StartCheck",
    "SupplementalFund",
    "SupplementalPurchases",
    "Zone",
    "ZoneCost",
    "ZonePrice",
    "ZoneRequirement",
    "ZoneTarget",
    "ZoneTree",
    "allocate_imports",
    "bid_hold",
    "bidding_price",
    "billing_dates",
    "buy_supplemental",
    "check_start",
    "clear_auction",
    "clear_coverage",
    "clear_reconfiguration",
    "clear_spot",
    "count_holdings",
    "coverage_budget",
    "credit_margin",
    "default_auction",
    "import_room",
    "judge_clock",
    "oversubscribed_areas",
    "pool_requirement",
    "pro_rata",
    "set_obligations",
    "settle_forward",
    "shape_price_caps",
    "share_loss",
    "share_payout",
    "share_requirements",
    "spot_requirement",
    "tally_round",
    "to_ucap",
    "zone_costs",
]
