"""Sending commands on to the services, in order, and waiting for their outcomes."""

import asyncio
import time
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import TypeVar

from capmarket_core.api import Outcome
from capmarket_core.messages.base import Command
from capmarket_core.messages.setup import AdvanceClock
from capmarket_core.messages.wire import Origin
from capmarket_core.runtime.arrivals import Arrival
from capmarket_core.runtime.ports import Backend, Unavailable
from capmarket_core.runtime.routing import route_command
from capmarket_core.runtime.telemetry import Metrics
from capmarket_gateway.claims import Claims
from capmarket_read.errors import NotFound, Rebuilding
from capmarket_read.projections.commands import Outcome as Decision
from capmarket_read.views.reader import Views

KEY_REUSED = "idempotency-key-reused"

_LINES_BETWEEN_PAUSES = 500
_BATCH_SIZE = 2_500
_BATCHES_IN_FLIGHT, _COMMANDS_IN_FLIGHT = 8, 5_000
"""A long request keeps no more than this ahead of the services, so that others get their turn."""
_SEQUENCE_SECONDS = 20
_LONGEST_SEQUENCE_SECONDS = 600
_REBUILD_SECONDS = 2

T = TypeVar("T")


@dataclass(slots=True)
class Ticket:
    """A command with its idempotency key, and its line if the request had several."""

    key: str
    command: Command
    line: int | None = None


@dataclass(slots=True)
class _Slot:
    """One place in the answer, empty while its command is undecided."""

    origin: Origin
    line: int | None
    outcome: Outcome | None = None

    def decide(self, decision: Decision) -> None:
        if decision.fingerprint != self.origin.fingerprint:
            self.refuse_reuse()
        else:
            self.outcome = Outcome(
                key=self.origin.key,
                status=decision.status,
                reason=decision.reason,
                message=decision.message,
                line=self.line,
            )

    def refuse_reuse(self) -> None:
        message = "this idempotency key was used for another command; this one had no effect"
        self.outcome = Outcome(
            key=self.origin.key,
            status="invalid",
            reason=KEY_REUSED,
            message=message,
            line=self.line,
        )

    def answer(self) -> Outcome:
        return self.outcome or Outcome(key=self.origin.key, status="pending", line=self.line)


@dataclass(frozen=True)
class Dispatcher:
    """Sends commands on. Each is judged by when it arrived, however long it then waits here."""

    backend: Backend
    views: Views
    claims: Claims
    metrics: Metrics

    async def send(self, market: str, actor: str, ticket: Ticket, wait_seconds: float) -> Outcome:
        with closing(_Request(self, market, actor, wait_seconds)) as request:
            await request.add(ticket)
            return (await request.finish())[0]

    async def send_all(
        self,
        market: str,
        actor: str,
        items: AsyncIterator[Ticket | Outcome | None],
        wait_seconds: float,
        arrival: Arrival | None = None,
    ) -> list[Outcome]:
        """Send commands in order, and return an outcome for each item.

        An item that is already an outcome keeps its place. None ends the items that arrived
        together. Pass `arrival` if the first of them arrived before this call.
        """
        count = 0
        with closing(_Request(self, market, actor, wait_seconds)) as request:
            if arrival is not None:
                request.arrive(arrival)
            async for item in items:
                if item is None:
                    await request.flush()
                    request.close()
                else:
                    await request.add(item)
                if (count := count + 1) % _LINES_BETWEEN_PAUSES == 0:
                    await asyncio.sleep(0)  # Invalid lines alone would let no other request in.
            return await request.finish()


class _Request:
    """One request's commands.

    An inbox keeps its order, but two services' inboxes race. So before a command for another
    service, all before it must be decided: collateral is then posted before the bid after it.
    """

    def __init__(
        self, dispatcher: Dispatcher, market: str, actor: str, wait_seconds: float
    ) -> None:
        self._dispatcher, self._views = dispatcher, dispatcher.views
        self._market, self._actor, self._wait_seconds = market, actor, wait_seconds
        self._answers: list[_Slot | Outcome] = []
        self._unsent: list[tuple[int, Ticket]] = []
        self._in_flight: deque[tuple[float, list[_Slot]]] = deque()
        self._last: Command | None = None
        self._arrival: Arrival | None = None
        self._stalled = self._views_unavailable = False
        self._placeholder = Outcome(status="pending")

    def arrive(self, arrival: Arrival | None = None) -> None:
        """Note that the commands to be added have arrived, unless that is already noted."""
        if self._arrival is None:
            self._arrival = arrival or self._dispatcher.backend.arrivals.arrive(self._market)

    def close(self) -> None:
        """Let the market's deadlines stop waiting for this request."""
        if self._arrival is not None:
            self._arrival.release()
            self._arrival = None

    async def add(self, item: Ticket | Outcome) -> None:
        self.arrive()
        if isinstance(item, Outcome):
            self._answers.append(item)
            return
        last, command = self._last, item.command
        moves_clock = isinstance(command, AdvanceClock) or isinstance(last, AdvanceClock)
        if moves_clock or (last is not None and last.service != command.service):
            await self._require_decided()
        if moves_clock:
            await _through_rebuild(self._require_quiet, _SEQUENCE_SECONDS)
        self._last = command
        self._unsent.append((len(self._answers), item))
        self._answers.append(self._placeholder)
        if len(self._unsent) >= _BATCH_SIZE:
            await self.flush()

    async def flush(self) -> None:
        if not self._unsent:
            return
        assert self._arrival is not None
        started_at, backend = time.monotonic(), self._dispatcher.backend
        messages, slots = [], []
        for place, ticket in self._unsent:
            message = route_command(
                self._market,
                ticket.command,
                actor=self._actor,
                key=ticket.key,
                partitions=backend.partitions,
                arrived_at=self._arrival.at,
            )
            assert message.envelope.origin is not None
            self._answers[place] = slot = _Slot(message.envelope.origin, ticket.line)
            messages.append(message)
            slots.append(slot)
        self._unsent = []
        await self._recall(slots)
        if new := [m for m, slot in zip(messages, slots, strict=True) if slot.outcome is None]:
            await backend.submit(new)
            self._in_flight.append((started_at, slots))
        while not self._stalled and self._is_far_ahead():
            self._stalled = not await self._try_oldest(self._wait_seconds)

    async def finish(self) -> list[Outcome]:
        await self.flush()
        self.close()
        while self._in_flight and not self._views_unavailable:
            if not await self._try_oldest(self._wait_seconds):
                break
        if isinstance(self._last, AdvanceClock) and not self._in_flight:
            with suppress(Unavailable, NotFound):  # The clock has moved all the same.
                await self._views.wait_until_quiet(self._market, self._wait_seconds)
        return [each.answer() if isinstance(each, _Slot) else each for each in self._answers]

    def _is_far_ahead(self) -> bool:
        return (
            len(self._in_flight) > _BATCHES_IN_FLIGHT
            or sum(len(slots) for _, slots in self._in_flight) > _COMMANDS_IN_FLIGHT
        )

    async def _recall(self, slots: Sequence[_Slot]) -> None:
        """Answer retries and reused idempotency keys. Without Redis, each partition still does."""
        if self._views_unavailable:
            return
        try:
            await _through_rebuild(lambda: self._look(slots, 0), _REBUILD_SECONDS)
        except Unavailable as error:
            self._views_unavailable = True
            if not isinstance(error, Rebuilding):
                return
        with suppress(Unavailable):
            if undecided := [slot for slot in slots if slot.outcome is None]:
                origins = [slot.origin for slot in undecided]
                for index in await self._dispatcher.claims.claim(self._market, origins):
                    undecided[index].refuse_reuse()

    async def _require_decided(self) -> None:
        """Wait for all earlier commands, for as long as the services are working on them."""
        await self.flush()
        give_up_at = time.monotonic() + _LONGEST_SEQUENCE_SECONDS
        while self._in_flight:
            if await _through_rebuild(lambda: self._oldest(_SEQUENCE_SECONDS), _SEQUENCE_SECONDS):
                continue
            backend = self._dispatcher.backend
            await backend.check()
            if time.monotonic() > give_up_at or not any((await backend.lag()).values()):
                assert self._last is not None
                raise Unavailable(self._last.service, "earlier commands are still undecided")
        self._stalled = self._views_unavailable = False

    async def _require_quiet(self) -> None:
        """Wait until the market is quiet, because a sandbox's clock moves only between steps."""
        with suppress(NotFound):  # The services refuse that by name.
            progress = await self._views.wait_until_quiet(self._market, _SEQUENCE_SECONDS)
            if progress.halted:
                raise Unavailable(min(progress.halted), "it has halted this market")
            if not progress.quiet:
                raise Unavailable("market", "its last step is not over")

    async def _try_oldest(self, seconds: float) -> bool:
        try:
            return await self._oldest(seconds)
        except Unavailable:
            self._views_unavailable = True
            return False

    async def _oldest(self, seconds: float) -> bool:
        """Wait for the oldest batch in flight, and tell whether all of it is decided."""
        started_at, slots = self._in_flight[0]
        if not await self._look(slots, seconds):
            return False
        self._in_flight.popleft()
        self._dispatcher.metrics.latency.labels("gateway").observe(time.monotonic() - started_at)
        return True

    async def _look(self, slots: Sequence[_Slot], seconds: float) -> bool:
        undecided = [slot for slot in slots if slot.outcome is None]
        asked = self._market, self._actor, [slot.origin.key for slot in undecided]
        bodies = [slot.origin.fingerprint for slot in undecided]
        if seconds:
            decisions = await self._views.wait_for_outcomes(*asked, seconds, fingerprints=bodies)
        else:
            decisions = await self._views.outcomes(*asked, fingerprints=bodies)
        for slot, decision in zip(undecided, decisions, strict=True):
            if decision is not None:
                slot.decide(decision)
        return all(slot.outcome is not None for slot in undecided)


async def _through_rebuild(call: Callable[[], Awaitable[T]], seconds: float) -> T:
    """Make a call, and try it again for `seconds` while the views are being rebuilt."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            return await call()
        except Rebuilding:
            if time.monotonic() >= deadline:
                raise
            await asyncio.sleep(0.05)
