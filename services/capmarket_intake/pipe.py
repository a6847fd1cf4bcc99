"""The one way from intake to settlement."""

from capmarket_core.messages.base import Message
from capmarket_core.runtime.routing import Address
from capmarket_core.runtime.service import Context, Send


def down_the_pipe(ctx: Context, message: Message, *, owes_outcome: bool = False) -> Send:
    """All goes by way of credit's twin partition, so a gate's closing overtakes nothing."""
    return Send(Address("credit", ctx.partition), message, owes_outcome)
