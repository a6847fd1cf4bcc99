"""What the runtime journals for any service: receipts, outcomes, and failures on a message."""

from datetime import datetime
from typing import Literal

from capmarket_core.messages.base import Event, Message


class Tick(Message):
    """Wakes a market in one partition, to fire the deadlines that are due or to retry a halt."""

    type: Literal["tick"] = "tick"


class ProcessingEvent(Event):
    """An event of the runtime's own, which no service's `evolve` sees."""


class CommandReceived(ProcessingEvent):
    """A service has taken a new command.

    `body` is its JSON. `appended_at` is the time by which it is judged: when it reached the
    gateway or, in records of format 1, its inbox.
    """

    type: Literal["command-received"] = "command-received"
    body: str
    appended_at: datetime


class CommandRepeated(ProcessingEvent):
    """A command came again under a key already used, and had no effect."""

    type: Literal["command-repeated"] = "command-repeated"
    same_body: bool


class CommandAccepted(ProcessingEvent):
    """A command has taken effect."""

    type: Literal["command-accepted"] = "command-accepted"


class CommandRefused(ProcessingEvent):
    """A command was refused. `reason` is a stable name; `message` is for people."""

    type: Literal["command-refused"] = "command-refused"
    reason: str
    message: str


class MessageAnswered(ProcessingEvent):
    """A message from another service led to new messages, and to no other event.

    This marks when it was decided, which the audit needs in order to decide it again.
    """

    type: Literal["message-answered"] = "message-answered"
    message_type: str


class CommandSetAside(ProcessingEvent):
    """Bytes from outside that are no command for this partition. They are kept, in base64."""

    type: Literal["command-set-aside"] = "command-set-aside"
    data: str
    error: str


class CommandDeferred(ProcessingEvent):
    """A command arrived after a deadline that is still waiting for earlier commands.

    It is decided once that deadline has fired. `envelope` is its JSON as the inbox held it.
    """

    type: Literal["command-deferred"] = "command-deferred"
    appended_at: datetime
    envelope: str


class DeferredCommandTaken(ProcessingEvent):
    """The deferred command that arrived first is decided in the next entry."""

    type: Literal["deferred-command-taken"] = "deferred-command-taken"


class MarketHalted(ProcessingEvent):
    """This partition failed on a message or deadline of this market, and parks all that follow."""

    type: Literal["market-halted"] = "market-halted"
    error: str


class MessageParked(ProcessingEvent):
    """A message that waits for the halt to end. `data` is its bytes in base64."""

    type: Literal["message-parked"] = "message-parked"
    source: str | None
    appended_at: datetime
    data: str


class MessageUnparked(ProcessingEvent):
    """The oldest parked message has been handled."""

    type: Literal["message-unparked"] = "message-unparked"


class MarketResumed(ProcessingEvent):
    """A halt has ended, and all its parked messages have been handled."""

    type: Literal["market-resumed"] = "market-resumed"
