"""Every kind of message, and the unions that tell them apart on the wire."""

from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, TypeAlias

from pydantic import Field

from capmarket_core.messages import (
    credit,
    forward,
    imports,
    invoices,
    processing,
    resources,
    results,
    setup,
    trading,
)
from capmarket_core.messages.base import Command, Event, Message

MESSAGES: dict[str, type[Message]] = {
    kind.model_fields["type"].default: kind
    for module in (
        setup,
        resources,
        trading,
        results,
        credit,
        invoices,
        imports,
        forward,
        processing,
    )
    for kind in vars(module).values()
    if isinstance(kind, type)
    and issubclass(kind, Message)
    and not kind.model_fields["type"].is_required()
}
COMMANDS = {name: kind for name, kind in MESSAGES.items() if issubclass(kind, Command)}
EVENTS = {name: kind for name, kind in MESSAGES.items() if issubclass(kind, Event)}

if TYPE_CHECKING:
    AnyMessage: TypeAlias = Message
    AnyCommand: TypeAlias = Command
    AnyEvent: TypeAlias = Event
else:
    AnyMessage = Annotated[reduce(or_, MESSAGES.values()), Field(discriminator="type")]
    AnyCommand = Annotated[reduce(or_, COMMANDS.values()), Field(discriminator="type")]
    AnyEvent = Annotated[reduce(or_, EVENTS.values()), Field(discriminator="type")]
