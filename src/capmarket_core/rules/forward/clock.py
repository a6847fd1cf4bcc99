"""The descending clock: the price falls and offers shrink until supply meets the obligation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from capmarket_core.rules.forward.refusals import ForwardReason
from capmarket_core.rules.forward.terms import ForwardTerms, exact_cents
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import round_half_up, show_mw

ClearedBy: TypeAlias = Literal["bandwidth", "last-covering-round", "last-price", "short-market"]


@dataclass(frozen=True, slots=True)
class Round:
    """A closed round's totals, which every participant may see."""

    number: int
    price_cents: int
    offered_kw: int
    excess_kw: int
    cost_cents: int


@dataclass(frozen=True, slots=True)
class ClockClearing:
    """The round whose offers become commitments, and the rule that picked it."""

    round: Round
    cleared_by: ClearedBy


def require_offer_allowed(number: int, kw: int, limit_kw: int) -> None:
    """`limit_kw` is the qualified MW in round one, and later the quantity of the round before."""
    if kw <= limit_kw:
        return
    offered, limit = show_mw(kw), show_mw(limit_kw)
    if number == 1:
        raise Refusal(Reason.OVER_HOLDINGS, f"{offered} is more than the {limit} that qualified")
    message = f"{offered} is more than the {limit} offered in round {number - 1}"
    raise Refusal(ForwardReason.OFFER_RISES, message)


def tally_round(
    terms: ForwardTerms, number: int, price_cents: int, quantities_kw: Mapping[str, int]
) -> Round:
    """Add up every participant's quantity, those kept by silence included."""
    offered_kw = sum(quantities_kw.values())
    cost_cents = round_half_up(exact_cents(offered_kw * terms.days, price_cents))
    return Round(number, price_cents, offered_kw, offered_kw - terms.obligation_kw, cost_cents)


def judge_clock(
    terms: ForwardTerms, rounds: Sequence[Round]
) -> ClockClearing | Literal["go-on", "short"]:
    """What the latest of these rounds means: a clearing, another round, or no auction at all."""
    latest = rounds[-1]
    if abs(latest.excess_kw) <= terms.bandwidth_kw:
        return ClockClearing(latest, "bandwidth")
    if latest.excess_kw > 0:
        return "go-on"
    if len(rounds) > 1:
        return ClockClearing(rounds[-2], "last-covering-round")
    if terms.short_market == "clear-at-start-price":
        return ClockClearing(latest, "short-market")
    return "short"
