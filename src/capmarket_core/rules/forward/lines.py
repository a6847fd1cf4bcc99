"""Lines of a forward statement. Each is rounded once, and keeps what it was worked from."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Literal, TypeAlias

from capmarket_core.rules.forward.terms import exact_cents
from capmarket_core.rules.units import round_half_up

ForwardItem: TypeAlias = Literal[
    "forward_charge",
    "forward_payment",
    "forward_uplift",
    "reconfiguration",
    "deficiency_charge",
    "coverage_payment",
    "contract_for_differences",
    "emergency_energy_offset",
    "rounding",
]


@dataclass(frozen=True, slots=True)
class ForwardLine:
    """One line of a forward statement. A positive amount is paid by the participant.

    With a price, the amount is ± `kw_days` ÷ 1,000 × `price_cents` (× `multiple`), to the nearest
    cent; a coverage payment rounds down. `kw_days` is `kw` × `days`, except for a load, which may
    differ by day. An uplift is the part of `pool_cents` that `kw_days` is of `total_kw_days`.
    `reference` names the auction or contract.
    """

    participant: str
    item: ForwardItem
    amount_cents: int
    kw: int | None = None
    days: int | None = None
    kw_days: int | None = None
    price_cents: int | None = None
    multiple: Decimal | None = None
    pool_cents: int | None = None
    total_kw_days: int | None = None
    reference: str | None = None


def flat_line(
    participant: str,
    item: ForwardItem,
    kw: int,
    days: int,
    price_cents: int,
    *,
    pays: bool,
    multiple: Decimal | None = None,
    reference: str | None = None,
) -> ForwardLine:
    """A line for the same MW on every day. Its size is rounded, so payer and payee round alike.

    >>> flat_line("A", "forward_payment", 1, 365, 5500, pays=False).amount_cents
    -2008
    """
    factor = 1 if multiple is None else Fraction(multiple)
    cents = round_half_up(exact_cents(kw * days, price_cents) * factor)
    amount_cents = cents if pays else -cents
    return ForwardLine(
        participant,
        item,
        amount_cents,
        kw,
        days,
        kw * days,
        price_cents,
        multiple,
        reference=reference,
    )
