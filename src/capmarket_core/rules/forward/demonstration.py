"""What suppliers showed against what they committed, and the funds that this leaves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from capmarket_core.rules.forward.lines import ForwardLine, flat_line
from capmarket_core.rules.forward.terms import KW_PER_MW, ForwardTerms


@dataclass(frozen=True, slots=True)
class Demonstration:
    """What a supplier committed and what it showed. A surplus covers nobody else's commitment."""

    participant: str
    committed_kw: int
    demonstrated_kw: int

    @property
    def covered_kw(self) -> int:
        return min(self.committed_kw, self.demonstrated_kw)

    @property
    def deficient_kw(self) -> int:
        return self.committed_kw - self.covered_kw

    @property
    def surplus_kw(self) -> int:
        return self.demonstrated_kw - self.covered_kw


@dataclass(frozen=True, slots=True)
class CoverageBudget:
    """The funds and their three parts, the MW still needed, and the cap on their price."""

    deficiency_cents: int
    load_cents: int
    supplier_cents: int
    funds_cents: int
    covered_kw: int
    need_kw: int
    cap_cents: int


def supplier_lines(
    terms: ForwardTerms, price_cents: int, demonstrations: Sequence[Demonstration]
) -> Iterator[ForwardLine]:
    """Pay the clearing price on what is covered, and charge a multiple of it on the rest."""
    for each in demonstrations:
        who, days = each.participant, terms.days
        if each.covered_kw:
            yield flat_line(who, "forward_payment", each.covered_kw, days, price_cents, pays=False)
        if kw := each.deficient_kw:
            multiple = terms.deficiency_multiple
            yield flat_line(
                who, "deficiency_charge", kw, days, price_cents, pays=True, multiple=multiple
            )


def coverage_budget(
    terms: ForwardTerms, price_cents: int, demonstrations: Sequence[Demonstration]
) -> CoverageBudget:
    """Funds are deficiency charges plus LSE payments less supplier payments."""
    lines = list(supplier_lines(terms, price_cents, demonstrations))
    deficiency_cents = sum(each.amount_cents for each in lines if each.item == "deficiency_charge")
    supplier_cents = -sum(each.amount_cents for each in lines if each.item == "forward_payment")
    load_cents = terms.obligation_kw // KW_PER_MW * terms.days * price_cents
    funds_cents = deficiency_cents + load_cents - supplier_cents
    covered_kw = sum(each.covered_kw for each in demonstrations)
    need_kw = max(terms.obligation_kw - covered_kw, 0)
    cap_cents = _cap_cents(terms, max(funds_cents, 0), need_kw, price_cents)
    return CoverageBudget(
        deficiency_cents, load_cents, supplier_cents, funds_cents, covered_kw, need_kw, cap_cents
    )


def _cap_cents(terms: ForwardTerms, funds_cents: int, need_kw: int, price_cents: int) -> int:
    if terms.coverage_cap == "per-mw-needed":
        return funds_cents * KW_PER_MW // (need_kw * terms.days) if need_kw else 0
    # This quotient is in MW. The paper reads it as dollars, hence the 100.
    return funds_cents * 100 // (price_cents * terms.days) if price_cents else 0
