"""The typed reader of the live views."""

from collections.abc import AsyncGenerator, Callable, Sequence
from datetime import UTC, datetime

from capmarket_read.views import commands, notices
from capmarket_read.views.connection import DEFAULT_NAMESPACE, connect
from capmarket_read.views.layout import channel
from capmarket_read.views.models.alerts import Notice
from capmarket_read.views.models.commands import Outcome, Progress
from capmarket_read.views.notifier import Notifier
from capmarket_read.views.queries.capacity import CapacityQueries
from capmarket_read.views.queries.forward import ForwardQueries
from capmarket_read.views.queries.imports import ImportQueries
from capmarket_read.views.queries.market import MarketQueries
from capmarket_read.views.queries.money import MoneyQueries
from capmarket_read.views.queries.oversight import OversightQueries
from capmarket_read.views.queries.trading import TradingQueries
from capmarket_read.views.source import Source
from capmarket_read.views.viewer import Viewer


class Views(
    MarketQueries,
    TradingQueries,
    CapacityQueries,
    MoneyQueries,
    ImportQueries,
    ForwardQueries,
    OversightQueries,
):
    """Reads the views on behalf of a `Viewer`, and shows a participant only what is its own.

    Use it from one event loop, and `close` it there. Any method may raise `Unavailable`, or its
    subclass `Rebuilding`, and never shows a part of a rebuild. A market that is not open is
    `NotFound`. A participant that filters by another's name is `Forbidden`. A list takes the
    `next_cursor` of its last page, or raises `BadCursor`, and a `limit` of up to `MAX_LIMIT`.
    """

    def __init__(
        self,
        redis_url: str,
        *,
        namespace: str = DEFAULT_NAMESPACE,
        timeout_seconds: float = 2.0,
        clock: Callable[[], datetime] = lambda: datetime.now(UTC),
    ) -> None:
        self._redis = connect(redis_url, timeout_seconds)
        super().__init__(Source(self._redis, namespace, clock))
        self._notifier = Notifier(self._redis, channel(namespace))

    async def close(self) -> None:
        await self._notifier.close()
        await self._redis.aclose()

    async def check(self) -> None:
        """Raise unless the views can be read."""
        await self._source.fetch(lambda pipeline, keys: None)

    async def outcome(
        self, market: str, actor: str, key: str, *, fingerprint: str | None = None
    ) -> Outcome | None:
        """What became of the command that `actor` sent under `key`, or None if undecided.

        Pass the caller's own actor. The market need not be open. If the outcome's fingerprint is
        not the one given, the key was used for another body.
        """
        fields = commands.fields_of(actor, [key])
        return (await commands.read_outcomes(self._source, market, fields, [fingerprint]))[0]

    async def outcomes(
        self,
        market: str,
        actor: str,
        keys: Sequence[str],
        *,
        fingerprints: Sequence[str] | None = None,
    ) -> list[Outcome | None]:
        """`outcome` for each key, in one round trip."""
        fields, wanted = commands.fields_of(actor, keys), commands.one_each(fingerprints, keys)
        return await commands.read_outcomes(self._source, market, fields, wanted)

    async def wait_for_outcomes(
        self,
        market: str,
        actor: str,
        keys: Sequence[str],
        seconds: float,
        *,
        fingerprints: Sequence[str] | None = None,
    ) -> list[Outcome | None]:
        """`outcomes`, as soon as all are decided or the time is up. Each is read once written."""
        fields, wanted = commands.fields_of(actor, keys), commands.one_each(fingerprints, keys)
        return await commands.wait_for_outcomes(
            self._source, self._notifier, market, fields, wanted, seconds
        )

    async def progress(self, market: str) -> Progress:
        """All of a market's streams at one instant. Read it after the outcomes of a step."""
        return await commands.read_progress(self._source, market)

    async def wait_until_quiet(self, market: str, seconds: float) -> Progress:
        """`progress`, as soon as the market is quiet or halted, or the time is up."""
        return await commands.wait_until_quiet(self._source, self._notifier, market, seconds)

    def notices(
        self, market: str, viewer: Viewer, last_id: str | None = None, *, idle_seconds: float = 15
    ) -> AsyncGenerator[Notice]:
        """What changes from now on, or after `last_id`. It ends only by raising, or by `aclose`.

        The first notice comes at once, and is `ready` or `reload`.
        """
        return notices.follow(self._source, self._notifier, market, viewer, last_id, idle_seconds)
