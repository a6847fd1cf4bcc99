"""What the service knows of each period that has not ended."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from capmarket_core.messages.forward import (
    ForwardContractChanged,
    ForwardRoundOpened,
    ForwardTradeChanged,
)
from capmarket_core.rules.forward.auctions import ForwardOrder
from capmarket_core.rules.forward.clock import Round
from capmarket_core.rules.forward.demonstration import CoverageBudget, Demonstration
from capmarket_core.rules.forward.qualification import ForwardResource, total_kw
from capmarket_core.rules.forward.refusals import ForwardReason
from capmarket_core.rules.forward.terms import ForwardTerms
from capmarket_core.rules.orders import Side
from capmarket_core.rules.refusals import Refusal
from capmarket_core.runtime.service import ServiceState

Stage: TypeAlias = Literal["qualification", "clock", "commitment", "delivery"]

GATE = "forward-gate"
"""The kind of a period's one deadline: the close of its open round or auction."""

_WHERE_IT_STANDS: dict[Stage, str] = {
    "qualification": "the clock auction has not started",
    "clock": "the clock auction is running",
    "commitment": "the clock auction has cleared and demonstration is still open",
    "delivery": "demonstration has closed",
}


@dataclass
class Clock:
    """`quantities_kw` are those of the latest round, and `previous_kw` of the one before it."""

    rounds: list[Round] = field(default_factory=list)
    open_round: ForwardRoundOpened | None = None
    quantities_kw: dict[str, int] = field(default_factory=dict)
    previous_kw: dict[str, int] = field(default_factory=dict)


@dataclass
class Period:
    """Orders, trades and contracts are kept by participant and then by that participant's id.

    `awards` names every auction that has cleared, and `loads_kw` has a figure for each day.
    """

    id: str
    terms: ForwardTerms
    stage: Stage = "qualification"
    resources: dict[str, tuple[ForwardResource, ...]] = field(default_factory=dict)
    clock: Clock = field(default_factory=Clock)
    price_cents: int | None = None
    committed_kw: dict[str, int] = field(default_factory=dict)
    open_auction: str | None = None
    orders: dict[str, dict[str, ForwardOrder]] = field(default_factory=dict)
    awards: dict[str, list[ForwardOrder]] = field(default_factory=dict)
    trades: dict[str, dict[str, ForwardTradeChanged]] = field(default_factory=dict)
    contracts: dict[str, dict[str, ForwardContractChanged]] = field(default_factory=dict)
    demonstrated_kw: dict[str, int] = field(default_factory=dict)
    assessed: list[Demonstration] = field(default_factory=list)
    budget: CoverageBudget | None = None
    loads_kw: dict[str, list[int]] = field(default_factory=dict)

    def require_stage(self, *stages: Stage) -> None:
        if self.stage not in stages:
            early = self.stage == "qualification"
            reason = ForwardReason.NOT_STARTED if early else ForwardReason.WRONG_STAGE
            raise Refusal(reason, f"in period {self.id}, {_WHERE_IT_STANDS[self.stage]}")

    def require_no_open_auction(self) -> None:
        if self.open_auction is not None:
            message = f"in period {self.id}, the {self.open_auction} auction is still open"
            raise Refusal(ForwardReason.WRONG_STAGE, message)

    def qualified_kw(self, participant: str) -> int:
        return total_kw(self.resources.get(participant, ()))

    def sheddable_kw(self, participant: str) -> int:
        """Its commitment, less what its open bids would shed."""
        return self.committed_kw.get(participant, 0) - self._ordered_kw(participant, "buy")

    def pledged_kw(self, participant: str) -> int:
        """Its commitment, plus what its open offers would take on."""
        return self.committed_kw.get(participant, 0) + self._ordered_kw(participant, "sell")

    def daily_kw(self, lse: str) -> list[int]:
        return self.loads_kw.get(lse) or [0] * self.terms.days

    def _ordered_kw(self, participant: str, side: Side) -> int:
        return sum(o.kw for o in self.orders.get(participant, {}).values() if o.side == side)


@dataclass
class ForwardState(ServiceState):
    """Of a period that has ended only its status is kept, so that its id is never used again."""

    periods: dict[str, Period] = field(default_factory=dict)
    ended: dict[str, str] = field(default_factory=dict)

    def require_period(self, name: str) -> Period:
        if name in self.ended:
            message = f"period {name} has ended: it was {self.ended[name]}"
            raise Refusal(ForwardReason.PERIOD_ENDED, message)
        if name not in self.periods:
            raise Refusal(ForwardReason.UNKNOWN_PERIOD, f"no forward period {name} is open")
        return self.periods[name]
