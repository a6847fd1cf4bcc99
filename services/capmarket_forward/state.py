"""What the service knows of each period that has not ended."""

from collections import Counter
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
    """The clock auction. `quantities_kw` is the latest round, and `previous_kw` the one before."""

    rounds: list[Round] = field(default_factory=list)
    open_round: ForwardRoundOpened | None = None
    quantities_kw: dict[str, int] = field(default_factory=dict)
    previous_kw: dict[str, int] = field(default_factory=dict)


@dataclass
class OpenOrders:
    """One participant's orders in the open auction, with their number and kW on each side."""

    by_id: dict[str, ForwardOrder] = field(default_factory=dict)
    count: Counter[Side] = field(default_factory=Counter)
    kw: Counter[Side] = field(default_factory=Counter)

    def add(self, order: ForwardOrder) -> None:
        self.by_id[order.id] = order
        self.count[order.side] += 1
        self.kw[order.side] += order.kw

    def remove(self, name: str) -> None:
        order = self.by_id.pop(name)
        self.count[order.side] -= 1
        self.kw[order.side] -= order.kw


@dataclass
class Period:
    """One period. Trades and contracts are kept by proposer, and then by that proposer's id.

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
    orders: dict[str, OpenOrders] = field(default_factory=dict)
    awards: dict[str, list[ForwardOrder]] = field(default_factory=dict)
    trades: dict[str, dict[str, ForwardTradeChanged]] = field(default_factory=dict)
    contracts: dict[str, dict[str, ForwardContractChanged]] = field(default_factory=dict)
    open_proposals: Counter[str] = field(default_factory=Counter)
    demonstrated_kw: dict[str, int] = field(default_factory=dict)
    assessed: dict[str, Demonstration] = field(default_factory=dict)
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
        return self.committed_kw.get(participant, 0) - self.orders_of(participant).kw["buy"]

    def pledged_kw(self, participant: str) -> int:
        """Its commitment, plus what its open offers would take on."""
        return self.committed_kw.get(participant, 0) + self.orders_of(participant).kw["sell"]

    def daily_kw(self, lse: str) -> list[int]:
        return self.loads_kw.get(lse) or [0] * self.terms.days

    def orders_of(self, participant: str) -> OpenOrders:
        return self.orders.get(participant) or OpenOrders()

    def involves(self, participant: str) -> bool:
        """Whether the participant has capacity, an order, a deal or load in the period."""
        awards = (award for won in self.awards.values() for award in won)
        contracts = (each for own in self.contracts.values() for each in own.values())
        return bool(
            self.qualified_kw(participant)
            or self.demonstrated_kw.get(participant)
            or self.orders_of(participant).by_id
            or self.open_proposals[participant]
            or any(self.daily_kw(participant))
            or any(award.participant == participant for award in awards)
            or any(
                each.status == "confirmed" and each.visible_to(participant) for each in contracts
            )
        )


@dataclass
class ForwardState(ServiceState):
    """The open periods, and the status of each that has ended, so that no id is used again."""

    periods: dict[str, Period] = field(default_factory=dict)
    ended: dict[str, str] = field(default_factory=dict)

    def require_period(self, name: str) -> Period:
        if name in self.ended:
            message = f"period {name} has ended: it was {self.ended[name]}"
            raise Refusal(ForwardReason.PERIOD_ENDED, message)
        if name not in self.periods:
            raise Refusal(ForwardReason.UNKNOWN_PERIOD, f"no forward period {name} is open")
        return self.periods[name]
