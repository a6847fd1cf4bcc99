"""The one path from intake to settlement."""

from capmarket_core.messages.base import Message
from capmarket_core.runtime.routing import Address
from capmarket_core.runtime.service import Context, Send


def through_credit(ctx: Context, message: Message, *, owes_outcome: bool = False) -> Send:
    """Send a message to credit's partition of the same number, which passes it to settlement.

    Orders and the gate's closing take this same path, so no order can arrive after its gate.
    """
    return Send(Address("credit", ctx.partition), message, owes_outcome)
