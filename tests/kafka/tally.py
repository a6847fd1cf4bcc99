"""Two tiny services that keep running totals, so that a lost or repeated message shows at once.

`python -m tests.kafka.tally` runs a credit replica that freezes itself on meeting `FREEZE_CENTS`.
"""

import os
import signal
from dataclasses import dataclass, field, replace

from capmarket._live.replica import run_replica
from capmarket_core.messages.credit import CollateralChanged, PaymentRecorded, PostCollateral
from capmarket_core.messages.setup import (
    MarketOpened,
    OpenMarket,
    ParticipantsRegistered,
    RegisterParticipants,
)
from capmarket_core.runtime.kafka.admin import check_topics
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.service import Service, ServiceState
from capmarket_core.runtime.telemetry import configure_logging

FREEZE_CENTS = 1000


@dataclass
class Totals(ServiceState):
    cents: dict[str, int] = field(default_factory=dict)


def _add(state, message, context):
    if isinstance(message, PostCollateral):
        name = message.participant
        yield CollateralChanged(participant=name, change_cents=message.amount_cents)
        total = PaymentRecorded(participant=name, amount_cents=state.cents[name])
        yield context.send("settlement", total)


def _note(state, message, context):
    match message:
        case OpenMarket():
            fact = MarketOpened(definition=message.definition)
        case RegisterParticipants():
            fact = ParticipantsRegistered(participants=message.participants)
        case _:
            yield message
            return
    yield fact
    yield from context.broadcast("credit", fact)


def _evolve(state, event):
    if isinstance(event, CollateralChanged):
        state.cents[event.participant] = state.cents.get(event.participant, 0) + event.change_cents


CREDIT = Service("credit", Totals, _add, _evolve)
SETTLEMENT = Service("settlement", Totals, _note, _evolve)


def post(participant, cents=1):
    return PostCollateral(participant=participant, amount_cents=cents)


def totals(journals, participant):
    """Each running total that reached settlement, in order."""
    heard = journals.history.events("settlement", PaymentRecorded)
    return [event.amount_cents for event in heard if event.participant == participant]


def _add_or_freeze(state, message, context):
    if getattr(message, "amount_cents", None) == FREEZE_CENTS and os.environ.pop("FREEZE", None):
        os.kill(os.getpid(), signal.SIGSTOP)
    return _add(state, message, context)


if __name__ == "__main__":
    configure_logging("credit")
    kafka = KafkaSettings.from_env()
    run_replica(replace(CREDIT, decide=_add_or_freeze), kafka, check_topics(kafka), "127.0.0.1", 0)
