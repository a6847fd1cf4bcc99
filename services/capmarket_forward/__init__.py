"""The forward service: the clock auction, commitments, coverage and their settlement."""

from capmarket_core.runtime.service import Service
from capmarket_forward.decide import decide, on_deadline
from capmarket_forward.evolve import evolve
from capmarket_forward.state import ForwardState


def service() -> Service[ForwardState]:
    return Service("forward", ForwardState, decide, evolve, on_deadline)
