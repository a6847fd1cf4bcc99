"""The units that a case is played in."""

from dataclasses import dataclass

from capmarket._case.model import Row
from capmarket_core.messages.base import Command


@dataclass(frozen=True, slots=True)
class Action:
    """A command and the row that it came from, if any, which a refusal is reported against.

    `then` is sent in a further step if this one is accepted, as a buyer's confirmation follows a
    proposal. A refusal for one of the `expected` reasons is no news, and is not reported.
    """

    command: Command
    row: Row | None = None
    then: "Action | None" = None
    expected: frozenset[str] = frozenset()


Step = list[Action]
"""Commands sent together, in order. All their effects are over before the next step starts."""
