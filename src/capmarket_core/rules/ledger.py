"""Statement lines. Every posting sums to zero, and no line is ever edited."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from capmarket_core.rules.months import Month
from capmarket_core.rules.units import pro_rata

OPERATOR = "(operator)"
"""The operator's own account. No participant may take this name."""

Item: TypeAlias = Literal[
    "strip_purchase",
    "strip_sale",
    "monthly_purchase",
    "monthly_sale",
    "spot_purchase",
    "spot_sale",
    "supplemental_fee",
    "supplemental_fund",
    "supplemental_sale",
    "supplemental_rebate",
    "price_cap_rebate",
    "correction",
]


@dataclass(frozen=True, slots=True)
class Portion:
    """A pool split pro rata. The exact part rounds down, or up for the largest remainders."""

    pool_cents: int
    weight_kw: int
    total_kw: int
    basis: Literal["share", "purchase"]


@dataclass(frozen=True, slots=True)
class Line:
    """A positive amount is paid by the participant.

    Most amounts are ± `kw` × `price_cents`. A rebate has a `portion` instead, and a correction
    names the entry that it `corrects`. `uncapped_cents` is the price that a cap replaced.
    """

    month: Month
    participant: str
    item: Item
    zone: str | None
    amount_cents: int
    kw: int | None = None
    price_cents: int | None = None
    uncapped_cents: int | None = None
    portion: Portion | None = None
    corrects: str | None = None


def entry_id(month: Month, number: int) -> str:
    """Lines are numbered from 1 within their month, in the order posted."""
    return f"{month}-{number}"


def rebate(
    month: Month,
    item: Item,
    zone: str,
    pool_cents: int,
    weights_kw: Mapping[str, int],
    basis: Literal["share", "purchase"] = "share",
) -> list[Line]:
    """Hand a pool of money back pro rata."""
    total_kw = sum(weights_kw.values())
    return [
        Line(
            month,
            participant,
            item,
            zone,
            -cents,
            portion=Portion(pool_cents, weights_kw[participant], total_kw, basis),
        )
        for participant, cents in sorted(pro_rata(pool_cents, weights_kw).items())
        if cents
    ]
