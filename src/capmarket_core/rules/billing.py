"""Turning an auction's result into statement lines that sum to zero."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import cast

from capmarket_core.rules.calendar import AuctionKind
from capmarket_core.rules.ledger import OPERATOR, Item, Line, rebate
from capmarket_core.rules.months import Month
from capmarket_core.rules.obligations import Obligation
from capmarket_core.rules.orders import Award
from capmarket_core.rules.price_caps import PriceCap
from capmarket_core.rules.shares import Shares
from capmarket_core.rules.supplemental import SupplementalFund, SupplementalPurchases
from capmarket_core.rules.zones import ZoneTree


def bill_awards(
    month: Month,
    kind: AuctionKind,
    awards: Iterable[Award],
    cap_on: Callable[[Award], PriceCap | None] | None = None,
    shares: Shares | None = None,
) -> list[Line]:
    """A line per participant, side, location and price paid, then any rebates of price caps.

    A sale is paid no more than the cap that `cap_on` gives for it. The difference goes back to the
    LSEs of the cap's zone by share or, if it has no shares, to the auction's buyers by MW.
    """
    totals_kw: Counter[tuple[str, str, str, int, int]] = Counter()
    withheld_cents: Counter[str] = Counter()
    for award in awards:
        cents = award.price_cents
        if cap_on and award.side == "sell" and (cap := cap_on(award)):
            cents = min(cents, cap.cents_in(month))
            withheld_cents[cap.owner.zone] += award.kw * (award.price_cents - cents)
        totals_kw[award.side, award.participant, award.zone, award.price_cents, cents] += award.kw

    lines = []
    bought_kw: Counter[str] = Counter()
    for (side, participant, zone, cleared_cents, cents), kw in sorted(totals_kw.items()):
        item = cast(Item, f"{kind}_purchase" if side == "buy" else f"{kind}_sale")
        amount_cents = kw * cents if side == "buy" else -kw * cents
        uncapped_cents = cleared_cents if cents < cleared_cents else None
        lines.append(Line(month, participant, item, zone, amount_cents, kw, cents, uncapped_cents))
        if side == "buy":
            bought_kw[participant] += kw
    for zone, pool_cents in sorted(withheld_cents.items()):
        if shares and zone in shares:
            lines += rebate(month, "price_cap_rebate", zone, pool_cents, shares[zone])
        else:
            lines += rebate(month, "price_cap_rebate", zone, pool_cents, bought_kw, "purchase")
    return lines


def bill_spot_purchases(
    month: Month, zones: ZoneTree, obligations: Sequence[Obligation], cents: Mapping[str, int]
) -> list[Line]:
    """Charge each zone's price on what an LSE bought there less what it bought in localities."""
    bought_kw = {(row.participant, row.zone): row.bought_kw for row in obligations}
    lines = []
    for (lse, zone), kw in bought_kw.items():
        if net_kw := kw - sum(bought_kw.get((lse, inner), 0) for inner in zones.children(zone)):
            amount_cents = net_kw * cents[zone]
            lines.append(Line(month, lse, "spot_purchase", zone, amount_cents, net_kw, cents[zone]))
    return lines


def supplemental_funds(
    obligations: Iterable[Obligation], cents: Mapping[str, int]
) -> dict[str, SupplementalFund]:
    charged_kw: Counter[str] = Counter()
    for row in obligations:
        charged_kw[row.zone] += row.charged_kw
    return {zone: SupplementalFund(zone, kw, cents[zone]) for zone, kw in charged_kw.items() if kw}


def bill_supplemental_fees(
    month: Month, obligations: Iterable[Obligation], funds: Mapping[str, SupplementalFund]
) -> list[Line]:
    """Charge for shortfalls. The operator holds the fees until it has spent what it can."""
    lines = []
    for row in obligations:
        if kw := row.charged_kw:
            cents = funds[row.zone].price_cents
            lines.append(
                Line(month, row.participant, "supplemental_fee", row.zone, kw * cents, kw, cents)
            )
    return lines + [_fund_line(month, fund, -1) for fund in funds.values()]


def bill_supplemental_purchases(
    month: Month,
    funds: Mapping[str, SupplementalFund],
    purchases: SupplementalPurchases,
    shares: Shares,
) -> list[Line]:
    """Pay the sellers out of the fees, and return the rest to each zone's LSEs by share."""
    lines = bill_awards(month, "supplemental", purchases.awards)
    for zone, fund in funds.items():
        unspent_cents = fund.fees_cents - purchases.spent_cents[zone]
        lines += rebate(month, "supplemental_rebate", zone, unspent_cents, shares[zone])
        lines.append(_fund_line(month, fund, 1))
    return lines


def _fund_line(month: Month, fund: SupplementalFund, sign: int) -> Line:
    kw, cents = fund.charged_kw, fund.price_cents
    return Line(month, OPERATOR, "supplemental_fund", fund.zone, sign * kw * cents, kw, cents)
