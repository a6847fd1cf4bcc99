"""The descending clock: the price falls and offers shrink until supply meets the obligation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from capmarket_core.rules.forward.refusals import ForwardReason
from capmarket_core.rules.forward.terms import ForwardTerms, exact_cents
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import pro_rata, round_half_up, show_mw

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


@dataclass(frozen=True, slots=True)
class Ration:
    """One supplier's commitment when the clock is rationed.

    It offered `stayed_kw` in the short round, in which `left_kw` of its MW left. That round was
    `short_kw` below the obligation, and `share_kw` is the part of that which `left_kw` is of
    `total_left_kw`.
    """

    stayed_kw: int
    left_kw: int
    total_left_kw: int
    short_kw: int
    share_kw: int

    @property
    def committed_kw(self) -> int:
        return self.stayed_kw + self.share_kw


def require_offer_allowed(number: int, kw: int, limit_kw: int) -> None:
    """Refuse more than `limit_kw`: the qualified MW in round one, and then the last quantity."""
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


def ration(
    obligation_kw: int, covering_kw: Mapping[str, int], short_round_kw: Mapping[str, int]
) -> dict[str, Ration]:
    """Commit the offers of a short round, and make up the rest pro rata from the MW that left it.

    >>> rations = ration(1000, {"A": 700, "B": 700}, {"A": 500, "B": 100})
    >>> {supplier: each.committed_kw for supplier, each in rations.items()}
    {'A': 600, 'B': 400}
    """
    left_kw = {supplier: kw - short_round_kw[supplier] for supplier, kw in covering_kw.items()}
    short_kw, total_left_kw = obligation_kw - sum(short_round_kw.values()), sum(left_kw.values())
    return {
        supplier: Ration(short_round_kw[supplier], left_kw[supplier], total_left_kw, short_kw, kw)
        for supplier, kw in pro_rata(short_kw, left_kw).items()
    }
