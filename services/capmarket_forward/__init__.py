"""The forward service: the clock auction, commitments, coverage and their settlement."""

from capmarket_core.messages.base import Event, Message
from capmarket_core.messages.setup import SetupFact
from capmarket_core.runtime.service import Context, Output, Service, ServiceState, unexpected


def _decide(state: ServiceState, message: Message, context: Context) -> list[Output]:
    if not isinstance(message, SetupFact):
        raise unexpected(message)
    return []


def _evolve(state: ServiceState, event: Event) -> None:
    """The host itself folds the set-up."""


def service() -> Service[ServiceState]:
    return Service("forward", ServiceState, _decide, _evolve)
