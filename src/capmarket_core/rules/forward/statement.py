"""A forward period's statement, which sums to zero with the operator's lines."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import floor

from capmarket_core.rules.forward.auctions import ForwardOrder
from capmarket_core.rules.forward.demonstration import (
    CoverageBudget,
    Demonstration,
    supplier_lines,
)
from capmarket_core.rules.forward.lines import ForwardLine, flat_line
from capmarket_core.rules.forward.terms import ForwardTerms, exact_cents
from capmarket_core.rules.ledger import OPERATOR
from capmarket_core.rules.orders import Side
from capmarket_core.rules.units import pro_rata, round_half_up


@dataclass(frozen=True, slots=True)
class ContractForDifferences:
    id: str
    buyer: str
    seller: str
    kw: int
    price_cents: int


@dataclass(frozen=True, slots=True)
class ForwardStatement:
    """The lines, and where the funds went: funds + uplift = coverage + offset."""

    lines: tuple[ForwardLine, ...]
    funds_cents: int
    coverage_cents: int
    offset_cents: int
    uplift_cents: int
    uncovered_kw: int
    unassigned_days: int


def settle_forward(
    terms: ForwardTerms,
    price_cents: int,
    *,
    demonstrations: Sequence[Demonstration],
    budget: CoverageBudget,
    load_kw_days: Mapping[str, int],
    coverage_awards: Sequence[ForwardOrder] = (),
    reconfiguration_awards: Mapping[str, Sequence[ForwardOrder]] | None = None,
    contracts: Sequence[ContractForDifferences] = (),
) -> ForwardStatement:
    """Bill a whole period. The operator stands in for LSEs on days that have no loads."""
    unassigned_kw_days = terms.obligation_kw * terms.days - sum(load_kw_days.values())
    if unassigned_kw_days < 0:
        raise ValueError("the loads add up to more than the obligation")
    loads = {**dict(sorted(load_kw_days.items())), OPERATOR: unassigned_kw_days}
    loads = {lse: kw_days for lse, kw_days in loads.items() if kw_days}
    coverage = list(_coverage_lines(terms.days, coverage_awards))
    coverage_cents = -sum(line.amount_cents for line in coverage)
    assert coverage_cents <= max(budget.funds_cents, 0), "coverage spent more than the funds"
    left_cents = budget.funds_cents - coverage_cents
    offset_cents, uplift_cents = max(left_cents, 0), max(-left_cents, 0)

    lines = [*_load_lines(price_cents, loads), *supplier_lines(terms, price_cents, demonstrations)]
    for auction, awards in (reconfiguration_awards or {}).items():
        lines += _reconfiguration_lines(terms.days, auction, awards)
    lines += coverage
    lines += _uplift_lines(uplift_cents, loads)
    for contract in contracts:
        lines += contract_lines(contract, price_cents, terms.days)
    lines.append(ForwardLine(OPERATOR, "emergency_energy_offset", -offset_cents))
    if rounding_cents := -sum(line.amount_cents for line in lines):
        assert abs(rounding_cents) <= len(lines), "the statement is out by more than rounding"
        lines.append(ForwardLine(OPERATOR, "rounding", rounding_cents))
    return ForwardStatement(
        tuple(lines),
        budget.funds_cents,
        coverage_cents,
        offset_cents,
        uplift_cents,
        uncovered_kw=budget.need_kw - sum(award.kw for award in coverage_awards),
        unassigned_days=unassigned_kw_days // terms.obligation_kw,
    )


def contract_lines(
    contract: ContractForDifferences, clearing_cents: int, days: int
) -> Iterator[ForwardLine]:
    """The seller pays what the clearing price is above the contract's, the buyer what it is below.

    >>> hedge = ContractForDifferences("1", "V", "A", 100_000, 5000)
    >>> [(line.participant, line.amount_cents) for line in contract_lines(hedge, 5500, 365)]
    [('V', -18250000), ('A', 18250000)]
    """
    payer = contract.seller if clearing_cents > contract.price_cents else contract.buyer
    gap_cents = abs(clearing_cents - contract.price_cents)
    for party in (contract.buyer, contract.seller):
        yield flat_line(
            party,
            "contract_for_differences",
            contract.kw,
            days,
            gap_cents,
            pays=party == payer,
            reference=contract.id,
        )


def _load_lines(price_cents: int, loads: Mapping[str, int]) -> Iterator[ForwardLine]:
    for lse, kw_days in loads.items():
        cents = round_half_up(exact_cents(kw_days, price_cents))
        yield ForwardLine(lse, "forward_charge", cents, kw_days=kw_days, price_cents=price_cents)


def _uplift_lines(uplift_cents: int, loads: Mapping[str, int]) -> Iterator[ForwardLine]:
    total_kw_days = sum(loads.values())
    for lse, cents in pro_rata(uplift_cents, loads).items():
        if cents:
            yield ForwardLine(
                lse,
                "forward_uplift",
                cents,
                kw_days=loads[lse],
                pool_cents=uplift_cents,
                total_kw_days=total_kw_days,
            )


def _reconfiguration_lines(
    days: int, auction: str, awards: Sequence[ForwardOrder]
) -> Iterator[ForwardLine]:
    for (who, side, price_cents), kw in _totals(awards):
        pays = side == "buy"
        yield flat_line(who, "reconfiguration", kw, days, price_cents, pays=pays, reference=auction)


def _coverage_lines(days: int, awards: Sequence[ForwardOrder]) -> Iterator[ForwardLine]:
    for (who, _, price_cents), kw in _totals(awards):
        # Rounding to the nearest cent could take the sum past the funds.
        cents = floor(exact_cents(kw * days, price_cents))
        yield ForwardLine(who, "coverage_payment", -cents, kw, days, kw * days, price_cents)


def _totals(awards: Sequence[ForwardOrder]) -> list[tuple[tuple[str, Side, int], int]]:
    """One figure per participant and side, so that splitting an order never changes an amount."""
    totals: Counter[tuple[str, Side, int]] = Counter()
    for award in awards:
        totals[award.participant, award.side, award.price_cents] += award.kw
    return sorted(totals.items())
