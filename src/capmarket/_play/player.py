"""Playing a case on a sandbox's clock, one finished step after another."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import TypeAlias

from capmarket._case.model import Case
from capmarket._case.steps import Action, Step
from capmarket._play.forward import forward_steps
from capmarket._play.sandbox import Sandbox, SandboxError
from capmarket._play.setup import calendar_of, setup_steps
from capmarket._play.timeline import Instant, timeline_of
from capmarket_core.messages.setup import AdvanceClock, OpenMarket
from capmarket_core.rules.refusals import Reason

Progress: TypeAlias = Callable[[int, int], None]
"""Told how many of the case's commands have been played, and how many there are."""

_START_OF_UNTIMED_CASE = datetime(2000, 1, 1, tzinfo=UTC)


@dataclass(frozen=True, order=True)
class Rejection:
    file: str
    line: int
    reason: str
    message: str


class Player:
    """`play` runs a whole case. The parts are there for playing only some of one."""

    def __init__(self, case: Case, sandbox: Sandbox, progress: Progress | None = None) -> None:
        self.rejections: list[Rejection] = []
        self._sandbox, self._progress = sandbox, progress
        auctions = {name: auction for name, (auction, _) in calendar_of(case).items()}
        timeline = timeline_of(case, auctions)
        untimed = timeline.pop(None, Instant())
        self.timeline = {time: timeline[time] for time in sorted(filter(None, timeline))}
        times = [*self.timeline, *(auction.opens for auction in auctions.values())]
        self.start = min(times) - timedelta(days=1) if times else _START_OF_UNTIMED_CASE
        self._opening = [
            [Action(OpenMarket(definition=case.definition, simulated_from=self.start))],
            *setup_steps(case),
            untimed.money,
            *untimed.after_deadlines(),
            *(forward_steps(case.forward) if case.forward else ()),
        ]
        timed = (
            s for each in self.timeline.values() for s in (each.money, *each.after_deadlines())
        )
        self._done, self._total = 0, sum(map(len, (*self._opening, *timed)))

    def play(self) -> None:
        self.open()
        for time in self.timeline:
            self.play_instant(time)
        while due := self._sandbox.next_deadline():
            self._send([Action(AdvanceClock(to=due))])

    def open(self) -> None:
        """Set the market up, and play all that has no time."""
        self._play_steps(self._opening)

    def play_instant(self, time: datetime) -> None:
        # The clock stops at every deadline, so that each one's effects reach the next.
        while (due := self._sandbox.next_deadline()) and due < time:
            self._send([Action(AdvanceClock(to=due))])
        instant = self.timeline[time]
        if instant.money:
            self._send([Action(AdvanceClock(to=time, before_deadlines=True))])
            self._play_steps([instant.money])
        self._send([Action(AdvanceClock(to=time))])
        self._play_steps(instant.after_deadlines())

    def _play_steps(self, steps: Iterable[Step]) -> None:
        for step in filter(None, steps):
            self._send(step)
            self._done += len(step)
            if self._progress is not None:
                self._progress(self._done, self._total)

    def _send(self, step: Step) -> None:
        following = []
        refusals = self._sandbox.play([action.command for action in step])
        for action, refusal in zip(step, refusals, strict=True):
            if refusal is None:
                following += [action.then] if action.then else []
            elif refusal.reason in action.expected:
                continue
            elif action.row is None or refusal.reason == Reason.INTERNAL_ERROR:
                raise SandboxError(f"the market refused {action.command.type}: {refusal.message}")
            else:
                row = action.row
                self.rejections.append(
                    Rejection(row.file, row.line, refusal.reason, refusal.message)
                )
        if following:
            self._send(following)
