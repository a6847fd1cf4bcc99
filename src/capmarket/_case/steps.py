"""The units that a case is played in."""

from collections.abc import Iterable
from dataclasses import dataclass

from capmarket._case.model import Row
from capmarket_core.messages.base import Command


@dataclass(frozen=True, slots=True)
class Action:
    """A command and the row that it came from, if any, which a refusal is reported against.

    `then` is sent in a further step if this one is accepted, as a buyer's confirmation follows a
    proposal. `otherwise` is sent if it is refused. A refusal for one of the `expected` reasons is
    not reported.
    """

    command: Command
    row: Row | None = None
    then: "Action | None" = None
    expected: frozenset[str] = frozenset()
    otherwise: "Action | None" = None


Step = list[Action]
"""Commands sent together, in order. All their effects are over before the next step starts."""


def one_by_one(actions: Iterable[Action]) -> list[Step]:
    """A step for each action, for commands that would otherwise race each other."""
    return [[action] for action in actions]


def reason_for(row: Row, stated: str | None) -> str:
    """The reason that a command needs: the row's own, or else where the row is."""
    return stated or f"{row.file}, line {row.line}"


@dataclass(frozen=True, order=True)
class Rejection:
    """A row that was not played, and why."""

    file: str
    line: int
    reason: str
    message: str
