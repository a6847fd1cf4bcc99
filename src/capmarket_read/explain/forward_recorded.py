"""What the forward service recorded, by period."""

from dataclasses import dataclass, field

from capmarket_core.messages import forward as m
from capmarket_core.messages.forward.base import ForwardEvent
from capmarket_core.rules.forward.clock import Round
from capmarket_core.rules.forward.demonstration import CoverageBudget
from capmarket_core.rules.forward.lines import ForwardLine
from capmarket_core.rules.forward.terms import ForwardTerms
from capmarket_core.runtime.history import History


@dataclass
class ForwardBooked:
    order: m.ForwardOrderAccepted
    withdrawn: bool = False
    taken_kw: int = 0


@dataclass
class PeriodRecord:
    """`orders` are by auction, participant and id; `offers` and `commitments` by participant."""

    id: str
    terms: ForwardTerms
    obligation_kw: int
    rounds: list[Round] = field(default_factory=list)
    offers: dict[str, list[m.ForwardOfferAccepted]] = field(default_factory=dict)
    clock: m.ForwardClockCleared | None = None
    commitments: dict[str, list[m.ForwardCommitmentChanged]] = field(default_factory=dict)
    orders: dict[tuple[str, str, str], ForwardBooked] = field(default_factory=dict)
    cleared: dict[str, m.ForwardAuctionCleared] = field(default_factory=dict)
    contracts: list[m.ForwardContractChanged] = field(default_factory=list)
    assessed: dict[str, m.ForwardCommitmentAssessed] = field(default_factory=dict)
    budget: CoverageBudget | None = None
    lines: list[ForwardLine] = field(default_factory=list)
    funds: m.ForwardFundsSettled | None = None


def periods_of(history: History) -> list[PeriodRecord]:
    periods: dict[str, PeriodRecord] = {}
    for event in history.events("forward", ForwardEvent):
        if isinstance(event, m.ForwardPeriodOpened):
            periods[event.period] = PeriodRecord(event.period, event.terms, event.obligation_kw)
        else:
            _note(periods[event.period], event)
    return list(periods.values())


def _note(period: PeriodRecord, event: ForwardEvent) -> None:
    match event:
        case m.ForwardOfferAccepted():
            period.offers.setdefault(event.participant, []).append(event)
        case m.ForwardRoundClosed():
            period.rounds.append(event.result)
        case m.ForwardClockCleared():
            period.clock = event
        case m.ForwardCommitmentChanged():
            period.commitments.setdefault(event.participant, []).append(event)
        case m.ForwardOrderAccepted():
            period.orders[event.auction, event.participant, event.order] = ForwardBooked(event)
        case m.ForwardOrderWithdrawn():
            period.orders[event.auction, event.participant, event.order].withdrawn = True
        case m.ForwardOrderAwarded():
            period.orders[event.auction, event.participant, event.order].taken_kw += event.kw
        case m.ForwardAuctionCleared():
            period.cleared[event.auction] = event
        case m.ForwardContractChanged(status="confirmed"):
            period.contracts.append(event)
        case m.ForwardCommitmentAssessed():
            period.assessed[event.participant] = event
        case m.ForwardDemonstrationClosed():
            period.budget = event.budget
        case m.ForwardLinesPosted():
            period.lines += event.lines
        case m.ForwardFundsSettled():
            period.funds = event
