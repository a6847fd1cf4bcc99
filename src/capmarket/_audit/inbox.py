"""The messages that the replay has sent to one stream, until its journal shows where they belong.

A journal does not say which message an entry came from, and a message that leads to no event
leaves no entry. So the audit tries the message at the head of each queue on the stream's state.
"""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from capmarket_core.messages.base import Event
from capmarket_core.messages.wire import Origin
from capmarket_core.runtime.service import Send

Route: TypeAlias = tuple[str, ...]
"""The last streams that a message came through, ending with its sender."""

ROUTE_LENGTH = 3


@dataclass(eq=False, slots=True)
class Sent:
    """A message from another stream.

    `number` is its place among all that were sent to this stream. `sent_before` is how many its
    sender had sent here before the batch that holds it. `only_sends` is set once the message has
    been seen to lead to no event, and holds the messages that it then leads to.
    """

    send: Send
    origin: Origin | None
    route: Route
    number: int
    sent_before: int
    only_sends: list[Send] | None = None

    @property
    def source(self) -> str:
        return self.route[-1]


Trial: TypeAlias = Callable[[Sent], Event | list[Send] | None]
"""The first event that a message would lead to now, or else its sends. None if it would fail."""


@dataclass
class Inbox:
    """One queue for each route. Only messages that took the same route have a known order."""

    sent_by: Counter[str] = field(default_factory=Counter)
    _queues: dict[Route, deque[Sent]] = field(default_factory=dict)
    _taken: Counter[str] = field(default_factory=Counter)

    def add(self, send: Send, origin: Origin | None, route: Route, sent_before: int) -> None:
        sent = Sent(send, origin, route, self.sent_by.total(), sent_before)
        self.sent_by[sent.source] += 1
        self._queues.setdefault(route, deque()).append(sent)

    def next_with_events(self, received: Mapping[str, int], trial: Trial) -> list[Sent]:
        """Each queue's first message that has always led to an event, and those before it."""
        found = []
        for queue in self._queues.values():
            for sent in _arrived(queue, received):
                found.append(sent)
                if sent.only_sends is None:
                    if not isinstance(outcome := trial(sent), list):
                        break
                    sent.only_sends = outcome
        return sorted(found, key=lambda sent: sent.number)

    def arrived(self, received: Mapping[str, int]) -> list[Sent]:
        found = (sent for queue in self._queues.values() for sent in _arrived(queue, received))
        return sorted(found, key=lambda sent: sent.number)

    def take_through(self, last: Sent) -> Iterator[Sent]:
        """Remove a message and those before it in its queue."""
        while True:
            yield (sent := self._take(last.route))
            if sent is last:
                return

    def take_received(self, received: Mapping[str, int]) -> Iterator[Sent]:
        """Remove as many as the journal counts as received, those that lead to no event first."""
        for source, count in received.items():
            while self._taken[source] < count:
                heads = [queue[0] for route, queue in self._queues.items() if route[-1] == source]
                if not heads:
                    break
                first = min(heads, key=lambda s: (s.sent_before, s.only_sends is None, s.number))
                yield self._take(first.route)

    def _take(self, route: Route) -> Sent:
        sent = self._queues[route].popleft()
        if not self._queues[route]:
            del self._queues[route]
        self._taken[sent.source] += 1
        return sent


def _arrived(queue: deque[Sent], received: Mapping[str, int]) -> Iterator[Sent]:
    for sent in queue:
        if sent.sent_before >= received.get(sent.source, 0):
            return
        yield sent
