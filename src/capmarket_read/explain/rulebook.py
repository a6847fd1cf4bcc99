"""Each rule in a sentence. One that names no paper is this project's decision."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Rule:
    text: str
    paper: str | None = None


_EXCESS = "Cadwalader 2008"
_CAPS = "Cadwalader 2003"
_CREDIT = "Scheckton 2013"
_IMPORTS = "Cadwalader 2005"
_FORWARD = "Joint Capacity Adequacy Group 2002"

SPOT_PRICE = Rule(
    "A zone's spot price is where its supply meets its demand curve, or the price of the zone "
    "around it if that is higher."
)
AUCTION_PRICE = Rule(
    "A zone's price is what one more kW there would cost: the cheapest offer left, or the lowest "
    "accepted bid, and never less than in the zone around it."
)
SPOT_AWARD = Rule(
    "Offers are taken cheapest first up to their zone's price, and equal offers share pro rata."
)
AUCTION_AWARD = Rule(
    "The highest bids meet the cheapest offers for as long as both gain or break even, and equal "
    "orders share pro rata."
)
SUPPLEMENTAL_AWARD = Rule(
    "Shortfall fees buy offers innermost zone first and cheapest first, each at its own price, "
    "up to the spot price and the MW that were charged for."
)
OBLIGATION = Rule(
    "An LSE owes its share scaled by one factor for the whole zone, or its counted capacity if "
    "that is more; the factor makes the obligations add up to the zone's target.",
    _EXCESS,
)
WINDOW = Rule(
    "When a window closes, its requests are scaled to each area's room and then to the total "
    "room, whenever they were made.",
    _IMPORTS,
)
GRANT = Rule(
    "A request that no window catches is granted in full when an auction for its month opens."
)
PROVISIONAL = Rule(
    "A request that no window catches is granted when an auction for its month opens. Until it is "
    "sold or offered it stays provisional, and competes with later requests."
)
GRANDFATHERED = Rule(
    "A holder has its grandfathered rights in every month, as far as its capacity backs them."
)
TRANSFER = Rule(
    "With the operator's approval, a right may pass to another holder or another area.", _IMPORTS
)
CREDIT_REQUIREMENT = Rule(
    "An LSE's deficiency is secured at the highest marked-up monthly price that applies to the "
    "zone, or at the reference price if that is lower.",
    _CREDIT,
)
PRICE_CAP = Rule(
    "An annual cap is shaped as the demand curve shapes prices, so that six summer and six winter "
    "months at the caps earn it.",
    _CAPS,
)

UCAP = Rule(
    "UCAP is the lower of tested and deliverable MW, times the accreditation factor, less forced "
    "outages, rounded down to 0.1 MW."
)
CURVE = Rule(
    "A curve in ICAP terms is derated to fewer MW, each worth more. Each figure is rounded once: "
    "MW to the nearest 0.1, and prices to the nearest cent."
)

PURCHASE = Rule("A buyer pays the price of the zone that it bid for, wherever the capacity lies.")
SALE = Rule("A seller is paid the price of the location that its capacity lies in.")
CAPPED_SALE = Rule("A mitigated owner is paid the lower of the clearing price and its cap.")
SPOT_PURCHASE = Rule(
    "An LSE pays a zone's spot price on what it bought there less what it bought in the zone's "
    "localities, which is a credit if negative."
)
SUPPLEMENTAL_FEE = Rule("An LSE pays the zone's spot price on its shortfall there.", _EXCESS)
SUPPLEMENTAL_FUND = Rule(
    "The operator holds a zone's shortfall fees until the supplemental auction ends."
)
SUPPLEMENTAL_REBATE = Rule("Shortfall fees left unspent return to the zone's LSEs by share.")
CAP_REBATE = Rule(
    "What price caps withhold goes to the zone's LSEs by share or, in a month with no shares, to "
    "the auction's buyers by MW."
)
CORRECTION = Rule("No line is ever edited: the operator posts new lines that sum to zero.")

CLOCK = Rule(
    "The price falls round by round, and the offers of the last round that covers the obligation, "
    "or lies within the bandwidth of it, become commitments at that round's price.",
    _FORWARD,
)
RATIONED_CLOCK = Rule(
    "When a round falls short, the price is that of the round before. The short round's offers "
    "become commitments, and the MW that left it make up the obligation pro rata."
)
RECONFIGURATION = Rule(
    "Bids to shed a commitment meet offers to take one on, and all trade at what one more kW "
    "would cost."
)
COVERAGE = Rule(
    "Coverage offers are taken cheapest first, within the cap, the need and the funds, and all "
    "are paid the highest price taken."
)
FORWARD_CHARGE = Rule("An LSE pays the clearing price on each day's obligation.", _FORWARD)
FORWARD_PAYMENT = Rule(
    "A supplier earns the clearing price each day on the commitment that it covers.", _FORWARD
)
DEFICIENCY = Rule(
    "A supplier pays a multiple of the clearing price each day on the commitment that it does not "
    "cover.",
    _FORWARD,
)
UPLIFT = Rule("When the funds are negative, LSEs make them up pro rata to their MW-days.")
CONTRACT = Rule(
    "A contract's seller pays its buyer what the clearing price is above the contract price, and "
    "the buyer pays what it is below.",
    _FORWARD,
)
OFFSET = Rule("Funds that coverage leaves unspent offset the cost of emergency energy.", _FORWARD)
ROUNDING = Rule(
    "Each line is rounded on its own, and the operator takes the difference so that the period "
    "sums to zero."
)
