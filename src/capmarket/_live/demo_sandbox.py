"""The demo's sandbox. A visitor holds an operator's key too, so any command may be refused."""

from collections.abc import Sequence
from datetime import datetime

from capmarket._case.steps import Step
from capmarket._play.sandbox import SandboxError
from capmarket.client import Market, Progress
from capmarket_core.messages.base import Command
from capmarket_core.messages.processing import CommandRefused
from capmarket_core.messages.setup import AdvanceClock
from capmarket_core.messages.wire import Record
from capmarket_read.rows import R

_POLL_SECONDS = 10


class DemoSandbox:
    """A `Sandbox` on the gateway, in which the demo also moves the clock."""

    def __init__(self, market: Market) -> None:
        self.market = market

    def play(self, commands: Sequence[Command]) -> list[CommandRefused | None]:
        outcomes = self.market.send_all(commands)
        self.when_quiet()
        return [
            None if o.accepted else CommandRefused(reason=o.reason or "", message=o.message or "")
            for o in outcomes
        ]

    def next_deadline(self) -> datetime | None:
        return self.when_quiet().next_deadline

    def rows(self, kind: type[R], /, **filters: str) -> list[R]:
        assert kind.spec.route is not None
        return list(self.market.items(kind.spec.route.path, kind, **filters))

    def records(self) -> list[Record]:
        return [Record.model_validate_json(data) for data in self.market.journal()]

    def play_step(self, step: Step) -> list[Command]:
        """Play a step and whatever follows from it. Returns the commands that were accepted."""
        refusals = self.play([action.command for action in step])
        accepted = [action for action, no in zip(step, refusals, strict=True) if no is None]
        if following := [action.then for action in accepted if action.then]:
            self.play_step(following)
        return [action.command for action in accepted]

    def advance(self, to: datetime) -> None:
        """Move the clock, stopping at each deadline so that its effects reach the next."""
        while (progress := self.when_quiet()).now < to:
            due = progress.next_deadline
            self.market.send_all([AdvanceClock(to=min(due, to) if due else to)])

    def when_quiet(self) -> Progress:
        while not (progress := self.market.progress(wait_seconds=_POLL_SECONDS)).quiet:
            for stream, error in progress.halted.items():
                raise SandboxError(f"{stream} failed: {error}")
        return progress
