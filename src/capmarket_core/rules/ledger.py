"""Statement lines. Every posting sums to zero, and no line is ever edited."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from capmarket_core.rules.fields import omitted_when
from capmarket_core.rules.load_shifts import LoadShift
from capmarket_core.rules.months import Month
from capmarket_core.rules.units import pro_rata

OPERATOR = "(operator)"
"""The operator's own account. No participant may take this name."""

RETENTION_MONTHS = 60
"""How long the services keep what a load shift or a reversal needs. The journals keep all."""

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
    "load_shift",
    "default_write_off",
    "default_share",
]
LossBasis: TypeAlias = Literal["invoiced", "owed", "operator"]


@dataclass(frozen=True, slots=True)
class Portion:
    """A pool split pro rata. The exact part rounds down, or up for the largest remainders."""

    pool_cents: int
    weight_kw: int
    total_kw: int
    basis: Literal["share", "purchase"]


@dataclass(frozen=True, slots=True)
class WriteOff:
    """What was left unpaid of an invoice when it was written off."""

    invoice: str
    invoice_cents: int
    unpaid_cents: int


@dataclass(frozen=True, slots=True)
class LossShare:
    """One participant's part of a written-off invoice: the loss × its weight ÷ the total."""

    invoice: str
    loss_cents: int
    basis: LossBasis
    weight_cents: int
    total_cents: int
    share_cents: int


@dataclass(frozen=True, slots=True)
class Line:
    """One entry of a month's statement. A positive amount is paid by the participant.

    Most amounts are ± `kw` × `price_cents`. A rebate has a `portion` instead, and a correction
    names the entry that it `corrects`. `uncapped_cents` is the price that a cap replaced. A load
    shift, a write-off and a share of one keep their `working`; a reversal names its entry too.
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
    working: LoadShift | WriteOff | LossShare | None = field(
        default=None, metadata=omitted_when(None)
    )


def entry_id(month: Month, number: int) -> str:
    """A line's id. Lines are numbered from 1 within their month, in the order posted."""
    return f"{month}-{number}"


def parse_entry_id(entry: str) -> tuple[Month, int] | None:
    """The month and number in a line's id, if it has that form.

    >>> parse_entry_id("2025-06-17"), parse_entry_id("2025-06-07")
    (('2025-06', 17), None)
    """
    month, _, number = entry.rpartition("-")
    plain = number.isascii() and number.isdigit() and not number.startswith("0")
    return (month, int(number)) if plain else None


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
