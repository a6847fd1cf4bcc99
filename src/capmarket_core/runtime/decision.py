"""All that one message leads to in one service. The runtime and the audit both decide with this."""

from dataclasses import replace

from capmarket_core.messages.base import Command, Message
from capmarket_core.messages.processing import CommandAccepted, CommandRefused, MessageAnswered
from capmarket_core.messages.setup import OpenMarket, SetupFact
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.runtime.service import Context, Outputs, Send, Service, ServiceState, State

_ACCEPTED = CommandAccepted()


def decision(
    service: Service[State], state: State, message: Message, owes_outcome: bool, context: Context
) -> Outputs:
    """Yield the events to journal and the messages to send, ending with any outcome that is owed.

    The caller must fold each event into the state before it asks for the next output.
    """
    if isinstance(message, SetupFact):
        yield message
        if (clock := state.market.sandbox_clock) is not None:  # The fact may have moved it.
            context = replace(context, now=clock.to)
    passed_on, answered, journalled = False, False, isinstance(message, SetupFact)
    try:
        if owes_outcome:
            _require_known(state, message, context)
        for output in service.decide(state, message, context):
            if type(output) is Send:
                passed_on |= output.owes_outcome
                answered |= output.message is not message
            else:
                journalled = True
            yield output
    except Refusal as refusal:
        if not owes_outcome:
            raise
        yield CommandRefused(reason=refusal.reason.value, message=refusal.message)
    else:
        if owes_outcome and not passed_on:
            yield _ACCEPTED
        elif (
            answered
            and not journalled
            and not isinstance(message, Command)
            and context.rules_version >= 2
        ):
            yield MessageAnswered(message_type=message.type)


def _require_known(state: ServiceState, message: Message, context: Context) -> None:
    if state.market.opened is None and not isinstance(message, OpenMarket):
        raise Refusal(Reason.UNKNOWN_MARKET, f"no market {context.market_id} is open")
    if isinstance(message, Command) and message.acting_for is not None:
        state.market.require_participant(message.acting_for)
