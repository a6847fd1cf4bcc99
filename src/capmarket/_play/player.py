"""Playing a case on a sandbox's clock, one finished step after another."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from typing import TypeAlias

from capmarket._case.model import Case
from capmarket._case.steps import Action, Rejection, Step
from capmarket._play.auctions import Timetable
from capmarket._play.billing import Billing
from capmarket._play.forward import forward_steps
from capmarket._play.sandbox import Sandbox, SandboxError
from capmarket._play.timeline import Instant, timeline_of
from capmarket_core.messages.setup import AdvanceClock, OpenMarket
from capmarket_core.rules.refusals import Reason

Progress: TypeAlias = Callable[[int, int], None]
"""Told how many of the case's commands have been played, and how many there are."""

AFTER_END = "after-end-time"
"""The reason given for a row that comes after the case's `assume.end_time`."""

_START_OF_UNTIMED_CASE = datetime(2000, 1, 1, tzinfo=UTC)


class Player:
    """Plays a case in a sandbox. `play` plays all of it, and the other methods play parts."""

    def __init__(self, case: Case, sandbox: Sandbox, progress: Progress | None = None) -> None:
        self.rejections: list[Rejection] = []
        self._case, self._sandbox, self._progress = case, sandbox, progress
        self._billing = Billing(case, sandbox)
        timetable = Timetable(case)
        timeline = timeline_of(case, timetable)
        untimed = timeline.pop(None)
        self.timeline = {time: timeline[time] for time in sorted(filter(None, timeline))}
        times = [*self.timeline, *(auction.opens for auction in timetable.auctions.values())]
        times += filter(None, [case.assume.end_time])
        self.start = min(times) - timedelta(days=1) if times else _START_OF_UNTIMED_CASE
        self._now = self.start
        self._opening = [
            [Action(OpenMarket(definition=case.definition, simulated_from=self.start))],
            *untimed.setup,
            *untimed.before_deadlines(),
            untimed.orders,
            *(forward_steps(case.forward) if case.forward else ()),
        ]
        timed = (step for instant in self.timeline.values() for step in _steps_of(instant))
        self._done, self._total = 0, sum(map(len, (*self._opening, *timed)))

    def play(self) -> None:
        end = self._case.assume.end_time
        self.open()
        for time, instant in self.timeline.items():
            if end is not None and time > end:
                self._reject_as_late(instant, end)
            else:
                self.play_instant(time)
        if end is not None and end > self._now:
            self._play_at(end, Instant())
        elif end is None:
            self._play_deadlines(before=None)
        for action in self._billing.left_over():
            self._send([action])

    def open(self) -> None:
        """Set the market up, and play all that has no time."""
        self._play_steps(self._opening)

    def play_instant(self, time: datetime) -> None:
        self._play_at(time, self.timeline[time])

    def _play_at(self, time: datetime, instant: Instant) -> None:
        self._play_deadlines(before=time)
        self._advance(time, instant.before_deadlines())
        self._play_steps(instant.after_deadlines())

    def _play_deadlines(self, before: datetime | None) -> None:
        """Stop the clock at every deadline, so that each one's effects reach the next."""
        while True:
            stops = (self._sandbox.next_deadline(), self._billing.next_time(self._now))
            stop = min(filter(None, stops), default=None)
            if stop is None or (before is not None and stop >= before):
                return
            self._advance(stop, [])

    def _advance(self, time: datetime, money: list[Step]) -> None:
        """Move the clock to an instant, play its money, and then let its deadlines fall."""
        is_billing_time = self._billing.acts_at(time)
        if money or is_billing_time:
            self._send([Action(AdvanceClock(to=time, before_deadlines=True))])
            self._play_steps(money)
        for action in self._billing.actions(time) if is_billing_time else ():
            self._send([action])
        self._send([Action(AdvanceClock(to=time))])
        self._now = time

    def _reject_as_late(self, instant: Instant, end: datetime) -> None:
        message = f"the case ends before this, at {self._case.definition.calendar.show(end)}"
        self.rejections += (
            Rejection(action.row.file, action.row.line, AFTER_END, message)
            for step in _steps_of(instant)
            for action in step
            if action.row is not None and not action.expected
        )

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
            if sequel := action.then if refusal is None else action.otherwise:
                following.append(sequel)
            if refusal is None or refusal.reason in action.expected:
                continue
            if (row := action.row) is None or refusal.reason == Reason.INTERNAL_ERROR:
                raise SandboxError(f"the market refused {action.command.type}: {refusal.message}")
            self.rejections.append(Rejection(row.file, row.line, refusal.reason, refusal.message))
        if following:
            self._send(following)


def _steps_of(instant: Instant) -> list[Step]:
    return [*instant.before_deadlines(), *instant.after_deadlines()]
